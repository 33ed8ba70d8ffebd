package dev.coilfix.server.pipeline;

import dev.coilfix.server.site.Site;
import java.time.Duration;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/** Decides when an agent's frames have stopped for long enough to call it lost. Times are monotonic nanoseconds. */
public final class SilenceDetector {
    private static final int TIMEOUT_IN_INTERVALS = 5;

    private final long[] intervals = new long[8];
    private long intervalCount;
    private long lastFrameNanos;

    public SilenceDetector(long firstFrameNanos) {
        lastFrameNanos = firstFrameNanos;
    }

    public void recordFrame(long now) {
        intervals[(int) (intervalCount++ % intervals.length)] = now - lastFrameNanos;
        lastFrameNanos = now;
    }

    long silentNanos(long now) {
        return now - lastFrameNanos;
    }

    boolean hasTimedOut(long now, @Nullable Duration limit) {
        return silentNanos(now) > timeout(limit).toNanos();
    }

    Duration timeout(@Nullable Duration limit) {
        return limit != null ? limit : Duration.ofNanos(adaptiveTimeoutNanos());
    }

    /**
     * Returns the timeout for a site that sets no {@code lostAfterMs}. It is longer for an agent that is measured
     * rarely.
     */
    public long adaptiveTimeoutNanos() {
        return Math.max(Site.DEFAULT_LOST_AFTER.toNanos(), TIMEOUT_IN_INTERVALS * typicalInterval());
    }

    /**
     * Returns the second longest of the recent intervals. A mean or a median would miss the pauses of a scanner that
     * sends in bursts, and the longest interval may be a single outage.
     */
    long typicalInterval() {
        long[] sorted = intervals.clone();
        Arrays.sort(sorted);
        return sorted[sorted.length - (intervalCount > 1 ? 2 : 1)];
    }
}
