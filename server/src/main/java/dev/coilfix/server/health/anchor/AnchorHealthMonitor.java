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

/**
 * Checks a sample of every site's frames for anchors that have moved, on a background thread. A change to a site resets
 * the results for that site.
 */
@Service
class AnchorHealthMonitor implements FrameObserver {
    /** When the queue is full, new checks are dropped. That is harmless, because any later frame serves as well. */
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
