package dev.coilfix.server.output.zone;

import java.util.function.BooleanSupplier;
import java.util.function.LongSupplier;

/**
 * Limits the rate of zone events with token buckets. The queues for history and MQTT serve all sites, so a site that
 * flooded them would cost the others their events. Each site has an allowance of its own, and beyond it competes for
 * one that all sites share, which is withheld while an output is behind.
 */
final class ZoneEventRateLimiter {
    private static final int SITE_BURST = 1000, SITE_PER_SECOND = 100, SHARED_BURST = 4000, SHARED_PER_SECOND = 2000;

    private final LongSupplier nanoClock;
    private final TokenBucket shared;
    private volatile boolean outputsBacklogged;

    ZoneEventRateLimiter(LongSupplier nanoClock) {
        this.nanoClock = nanoClock;
        shared = new TokenBucket(SHARED_BURST, SHARED_PER_SECOND);
    }

    /** Returns a new site's limiter. Each call of it asks to publish one event. */
    BooleanSupplier forNewSite() {
        TokenBucket own = new TokenBucket(SITE_BURST, SITE_PER_SECOND);
        return () -> own.tryTake() || (!outputsBacklogged && shared.tryTake());
    }

    void setOutputsBacklogged(boolean backlogged) {
        outputsBacklogged = backlogged;
    }

    private final class TokenBucket {
        private final int capacity;
        private final int perSecond;
        private double tokens;
        private long refilledNanos = nanoClock.getAsLong();

        TokenBucket(int capacity, int perSecond) {
            this.capacity = capacity;
            this.perSecond = perSecond;
            tokens = capacity;
        }

        synchronized boolean tryTake() {
            long now = nanoClock.getAsLong();
            tokens = Math.min(capacity, tokens + (now - refilledNanos) / 1e9 * perSecond);
            refilledNanos = now;
            if (tokens < 1) {
                return false;
            }
            tokens--;
            return true;
        }
    }
}
