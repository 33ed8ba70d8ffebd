package dev.coilfix.server.health.link;

import dev.coilfix.core.estimation.PairFit;
import dev.coilfix.core.estimation.Solution;
import dev.coilfix.server.pipeline.FrameObserver;
import dev.coilfix.server.pipeline.solve.SolverInput;
import dev.coilfix.server.platform.MemoryBudget;
import dev.coilfix.server.site.SiteHostingEvent;
import dev.coilfix.server.site.SiteRegistry;
import io.micrometer.core.instrument.Counter;
import io.micrometer.core.instrument.MeterRegistry;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ConcurrentHashMap;
import org.springframework.context.event.EventListener;
import org.springframework.stereotype.Component;

/** Adds the links of every refined frame to its site's statistics. A change to a site resets its statistics. */
@Component
class LinkHealthMonitor implements FrameObserver {
    private static final int BUDGET_MEGABYTES = 16;

    private final MeterRegistry registry;
    private final MemoryBudget budget;
    private final Map<String, SiteHealthAndCounters> bySite = new ConcurrentHashMap<>();

    private record SiteHealthAndCounters(SiteLinkHealth links, Counter pairs, Counter rejectedPairs) {}

    LinkHealthMonitor(MeterRegistry registry) {
        this.registry = registry;
        budget = MemoryBudget.scaledToHeap(BUDGET_MEGABYTES).monitoredAs("link-health", registry);
    }

    @EventListener
    void on(SiteHostingEvent change) {
        Optional.ofNullable(bySite.get(change.id())).ifPresent(old -> old.links.close());
        SiteHealthAndCounters entry = new SiteHealthAndCounters(
                new SiteLinkHealth(budget.open(change.id())),
                Counter.builder("coilfix.pairs")
                        .description("Pairs of nodes in refined frames")
                        .tag("site", change.id())
                        .register(registry),
                Counter.builder("coilfix.pairs.rejected")
                        .description("Pairs of nodes with a rejected link")
                        .tag("site", change.id())
                        .register(registry));
        if (change.site() != null) {
            bySite.put(change.id(), entry);
        } else {
            bySite.remove(change.id());
            List.of(entry.pairs, entry.rejectedPairs).forEach(registry::remove);
        }
    }

    @Override
    public void onRefined(SolverInput input, Solution solution) {
        SiteHealthAndCounters entry = bySite.get(input.site());
        if (entry != null) {
            // An uncalibrated agent's links fit badly wherever it is, so they say nothing about metal.
            List<PairFit> fits = solution.pairs().stream()
                    .filter(fit -> !input.isUncalibrated().test(fit.one())
                            && !input.isUncalibrated().test(fit.other()))
                    .toList();
            entry.links.add(solution, fits, Instant.now());
            entry.pairs.increment(fits.size());
            entry.rejectedPairs.increment(
                    (double) fits.stream().filter(PairFit::rejected).count());
        }
    }

    SiteLinkHealth healthOf(String site) {
        return Optional.ofNullable(bySite.get(site)).orElseThrow(() -> SiteRegistry.notFound(site)).links;
    }
}
