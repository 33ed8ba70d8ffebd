package dev.coilfix.server.health.anchor;

import static java.util.Objects.requireNonNull;

import dev.coilfix.core.estimation.AnchorCheck;
import dev.coilfix.core.measurement.Link;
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
import java.util.concurrent.CancellationException;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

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

    /** A check is given up after this time, because all sites' checks share one thread. */
    private static final long MAX_CHECK_NANOS = TimeUnit.SECONDS.toNanos(1);

    private static final int MAX_WHOLE_FRAME_LINKS = 2000, MAX_NEIGHBOURHOODS = 8;

    /** Links to check, and the one anchor that they were chosen for, or null if they are a whole frame. */
    record Sample(List<Link> links, @Nullable String anchor) {}

    final Map<String, AnchorHealth> anchors = new LinkedHashMap<>();

    private final AnchorCheck check;
    private final MeterRegistry registry;
    private final List<Meter> gauges = new ArrayList<>();
    private long nextCheckNanos = System.nanoTime() - MAX_BURST_CHECKS * CHECK_INTERVAL_NANOS;
    private final List<String> anchorIds;
    private int nextAnchor;

    /** This is set once a check has run out of time, as one of a frame with few links but many anchors can. */
    private volatile boolean needsNeighbourhoods;

    private volatile boolean closed;

    SiteAnchorHealth(String id, Site site, MeterRegistry registry) {

        this.registry = registry;
        check = new AnchorCheck(site.network());
        anchorIds = site.anchors().stream().map(Site.Anchor::id).toList();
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

    /**
     * Returns what to check of a frame: all of it if that is quick, and otherwise the neighbourhoods of the next few
     * anchors. A large frame is therefore not kept while the check waits.
     */
    synchronized List<Sample> samplesOf(List<Link> frame) {
        if (!needsNeighbourhoods && frame.size() <= MAX_WHOLE_FRAME_LINKS) {
            return List.of(new Sample(frame, null));
        }
        AnchorNeighbourhoods neighbourhoods = new AnchorNeighbourhoods(anchors.keySet(), frame);
        List<Sample> samples = new ArrayList<>();
        for (int tried = 0; tried < anchorIds.size() && samples.size() < MAX_NEIGHBOURHOODS; tried++) {
            String anchor = anchorIds.get(nextAnchor);
            nextAnchor = (nextAnchor + 1) % anchorIds.size();
            List<Link> links = neighbourhoods.around(anchor);
            if (!links.isEmpty()) {
                samples.add(new Sample(links, anchor));
            }
        }
        return samples;
    }

    /** Checks the samples of a frame, and returns false if any was left out to save time. */
    boolean check(List<Sample> samples) {
        long startNanos = System.nanoTime();
        if (isOverBudget(startNanos)) {
            return false;
        }
        try {
            for (Sample sample : samples) {
                check.check(sample.links, () -> cancelIfClosedOrLate(startNanos))
                        .forEach((anchor, finding) -> {
                            // The other anchors of a neighbourhood have too few of their links in it to be judged.
                            if (sample.anchor == null || sample.anchor.equals(anchor)) {
                                requireNonNull(anchors.get(anchor)).add(finding, Instant.now());
                            }
                        });
            }
            return true;
        } catch (CancellationException e) {
            needsNeighbourhoods = true;
            return closed;
        } finally {
            chargeForDuration(System.nanoTime() - startNanos);
        }
    }

    private void cancelIfClosedOrLate(long startNanos) {
        if (closed || System.nanoTime() - startNanos > MAX_CHECK_NANOS) {
            throw new CancellationException();
        }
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

    /** Stops a running check before its next solve, and makes the waiting ones end at once. */
    void close() {
        closed = true;
        gauges.forEach(registry::remove);
    }
}
