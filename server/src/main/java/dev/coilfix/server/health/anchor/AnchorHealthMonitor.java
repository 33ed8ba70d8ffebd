package dev.coilfix.server.health.anchor;

import dev.coilfix.server.frame.Frame;
import dev.coilfix.server.pipeline.FrameObserver;
import dev.coilfix.server.pipeline.solve.SolverInput;
import dev.coilfix.server.platform.MemoryBudget;
import dev.coilfix.server.platform.WorkerThreads;
import dev.coilfix.server.site.Site;
import dev.coilfix.server.site.SiteHostingEvent;
import dev.coilfix.server.site.SiteRegistry;
import io.micrometer.core.instrument.Counter;
import io.micrometer.core.instrument.MeterRegistry;
import jakarta.annotation.PreDestroy;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.RejectedExecutionException;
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

    private static final int BUDGET_MEGABYTES = 8, BYTES_PER_LINK = 240;

    private final MeterRegistry registry;
    private final Map<String, SiteAnchorHealth> bySite = new ConcurrentHashMap<>();
    private final MemoryBudget budget;
    private final Counter dropped;
    private final ThreadPoolExecutor worker;

    AnchorHealthMonitor(MeterRegistry registry) {
        this.registry = registry;
        budget = MemoryBudget.scaledToHeap(BUDGET_MEGABYTES).monitoredAs("anchor-checks", registry);
        dropped = Counter.builder("coilfix.anchor.checks.dropped")
                .description("Anchor checks that found their queue full, or were given up as too slow")
                .register(registry);
        worker = WorkerThreads.singleThreadExecutor(
                "anchor-watch-", MAX_QUEUED_CHECKS, new ThreadPoolExecutor.AbortPolicy());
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
            enqueue(input.site(), health, health.samplesOf(input.links()));
        }
    }

    private void enqueue(String site, SiteAnchorHealth health, List<SiteAnchorHealth.Sample> samples) {
        MemoryBudget.Reservation memory = budget.open(site);
        long links = samples.stream().mapToLong(sample -> sample.links().size()).sum();
        if (!memory.tryResize(links * BYTES_PER_LINK)) {
            dropped.increment();
            return;
        }
        try {
            worker.execute(() -> {
                try (memory) {
                    if (!health.check(samples)) {
                        dropped.increment();
                    }
                }
            });
        } catch (RejectedExecutionException queueIsFull) {
            memory.close();
            dropped.increment();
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
