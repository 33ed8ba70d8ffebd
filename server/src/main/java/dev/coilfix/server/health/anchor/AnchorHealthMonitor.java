package dev.coilfix.server.health.anchor;

import dev.coilfix.server.frame.Frame;
import dev.coilfix.server.pipeline.FrameObserver;
import dev.coilfix.server.pipeline.solve.SolverInput;
import dev.coilfix.server.platform.WorkerThreads;
import dev.coilfix.server.site.Site;
import dev.coilfix.server.site.SiteHostingEvent;
import dev.coilfix.server.site.SiteRegistry;
import io.micrometer.core.instrument.Counter;
import io.micrometer.core.instrument.MeterRegistry;
import jakarta.annotation.PreDestroy;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ThreadPoolExecutor;
import org.springframework.context.event.EventListener;
import org.springframework.stereotype.Service;

/** Checks a sample of every site's frames on a thread of its own. A change to a site starts its record afresh. */
@Service
class AnchorHealthMonitor implements FrameObserver {
    /** A check that finds the queue full is dropped: another frame will do as well. */
    private static final int MAX_QUEUED_CHECKS = 256;

    private final MeterRegistry registry;
    private final Map<String, SiteAnchorHealth> bySite = new ConcurrentHashMap<>();
    private final ThreadPoolExecutor worker;

    AnchorHealthMonitor(MeterRegistry registry) {
        this.registry = registry;
        Counter dropped = Counter.builder("coilfix.anchor.checks.dropped")
                .description("Anchor checks that found their queue full")
                .register(registry);
        worker = WorkerThreads.singleThreadExecutor(
                "anchor-watch-", MAX_QUEUED_CHECKS, (check, pool) -> dropped.increment());
    }

    @EventListener
    void on(SiteHostingEvent change) {
        Optional.ofNullable(bySite.get(change.id())).ifPresent(SiteAnchorHealth::close);
        Site site = change.site();
        if (site == null) {
            bySite.remove(change.id());
        } else {
            bySite.put(change.id(), new SiteAnchorHealth(change.id(), site, registry));
        }
    }

    @Override
    public void onFrame(Frame frame, SolverInput input) {
        SiteAnchorHealth health = bySite.get(input.site());
        if (health != null && health.tryAcquireCheck()) {
            worker.execute(() -> health.check(input));
        }
    }

    Map<String, AnchorHealth> anchorsOf(String site) {
        return Optional.ofNullable(bySite.get(site)).orElseThrow(() -> SiteRegistry.notFound(site)).anchors;
    }

    @PreDestroy
    void stop() {
        worker.shutdownNow();
    }
}
