package dev.coilfix.server.pipeline;

import dev.coilfix.server.site.Site;
import java.time.Duration;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/** Judges from the arrival of an agent's frames when it has been quiet for too long. Times are steady nanoseconds. */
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
        return silentNanos(now) > (limit != null ? limit.toNanos() : adaptiveTimeoutNanos());
    }

    /** Returns how long the agent may be quiet in a site that sets no limit. */
    public long adaptiveTimeoutNanos() {
        return Math.max(Site.DEFAULT_LOST_AFTER.toNanos(), TIMEOUT_IN_INTERVALS * typicalInterval());
    }

    /** The second longest: a scanner's bursts hide its pauses from a mean or a median, and one outage is not a rate. */
    private long typicalInterval() {
        long[] sorted = intervals.clone();
        Arrays.sort(sorted);
        return sorted[sorted.length - (intervalCount > 1 ? 2 : 1)];
    }
}
