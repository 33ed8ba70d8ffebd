package dev.coilfix.server.health.anchor;

import static java.util.Objects.requireNonNull;

import dev.coilfix.core.estimation.AnchorCheck;
import dev.coilfix.server.pipeline.solve.SolverInput;
import dev.coilfix.server.site.Site;
import io.micrometer.core.instrument.Gauge;
import io.micrometer.core.instrument.Meter;
import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.Tags;
import java.time.Instant;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.TimeUnit;

/**
 * The health of one site's anchors under one version of the site, with its gauges. Checks are rate-limited by a token
 * bucket, in which a slow check costs more than a quick one.
 */
final class SiteAnchorHealth {
    private static final long CHECK_INTERVAL_NANOS = TimeUnit.MILLISECONDS.toNanos(200);

    /**
     * The size of the token bucket. It allows a burst of checks, so that a quickly replayed recording gets a result
     * too.
     */
    private static final int MAX_BURST_CHECKS = 32;

    final Map<String, AnchorHealth> anchors = new LinkedHashMap<>();

    private final AnchorCheck check;
    private final MeterRegistry registry;
    private final List<Meter> gauges = new ArrayList<>();
    private long nextCheckNanos = System.nanoTime() - MAX_BURST_CHECKS * CHECK_INTERVAL_NANOS;

    SiteAnchorHealth(String id, Site site, MeterRegistry registry) {

        this.registry = registry;
        check = new AnchorCheck(site.network());
        for (Site.Anchor anchor : site.anchors()) {
            AnchorHealth health = new AnchorHealth();
            anchors.put(anchor.id(), health);
            Tags tags = Tags.of("site", id, "anchor", anchor.id());
            gauges.add(Gauge.builder(
                            "coilfix.anchor.residual", () -> health.state().residual())
                    .description("Median chi-square per degree of freedom that an anchor's links add")
                    .tags(tags)
                    .register(registry));
            gauges.add(Gauge.builder(
                            "coilfix.anchor.moved", () -> health.state().status() == AnchorHealth.Status.MOVED ? 1 : 0)
                    .description("1 while an anchor is singled out as bumped or drifted")
                    .tags(tags)
                    .register(registry));
        }
    }

    /** Takes a token for one check, and returns false if there is none. */
    synchronized boolean tryAcquireCheck() {
        long now = System.nanoTime();
        if (nextCheckNanos - now > 0) {
            return false;
        }
        nextCheckNanos = Math.max(nextCheckNanos, now - MAX_BURST_CHECKS * CHECK_INTERVAL_NANOS) + CHECK_INTERVAL_NANOS;
        return true;
    }

    void check(SolverInput input) {
        long startNanos = System.nanoTime();
        if (isOverBudget(startNanos)) {
            return;
        }
        check.check(input.links())
                .forEach(
                        (anchor, finding) -> requireNonNull(anchors.get(anchor)).add(finding, Instant.now()));
        chargeForDuration(System.nanoTime() - startNanos);
    }

    /**
     * Returns whether earlier checks were so slow that those still in the queue must be dropped. They were admitted
     * before that cost was known.
     */
    private synchronized boolean isOverBudget(long now) {
        return nextCheckNanos - now > MAX_BURST_CHECKS * CHECK_INTERVAL_NANOS;
    }

    /** Delays the next check after a slow one, so that even a large site uses at most a tenth of a core. */
    private synchronized void chargeForDuration(long nanos) {
        nextCheckNanos += Math.max(0, 10 * nanos - CHECK_INTERVAL_NANOS);
    }

    void close() {
        gauges.forEach(registry::remove);
    }
}
