package dev.coilfix.server.calibration.job;

import dev.coilfix.server.frame.Frame;
import java.time.Duration;
import java.util.Collections;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * When a site's latest frame arrived, and how slow its frames are.
 *
 * @param arrivalNanos the value of {@link System#nanoTime}
 * @param period the time since the frame before, or the length of the frame's own scan if it is the first
 */
record FrameCadence(long arrivalNanos, Duration period) {
    /** The patience with a site that has sent nothing lately. */
    private static final Duration MIN_PATIENCE = Duration.ofSeconds(4);

    /** In a cluster, the longest capture and this must fit in the time for which a forwarded request waits. */
    private static final Duration MAX_PATIENCE = Duration.ofSeconds(50);

    /** A scan that has just begun must end, and then a whole one must follow. The third allows for a slow one. */
    private static final int PERIODS = 3;

    static FrameCadence after(@Nullable FrameCadence before, Frame frame) {
        long now = System.nanoTime();
        return new FrameCadence(
                now, before == null ? ScanInterval.of(frame).length() : Duration.ofNanos(now - before.arrivalNanos));
    }

    /** Returns how long to wait for a whole frame after a capture's time is up. */
    static Duration patience(@Nullable FrameCadence cadence) {
        if (cadence == null) {
            return MIN_PATIENCE;
        }
        Duration wanted =
                cadence.period.compareTo(MAX_PATIENCE) < 0 ? cadence.period.multipliedBy(PERIODS) : MAX_PATIENCE;
        return Collections.min(List.of(MAX_PATIENCE, Collections.max(List.of(MIN_PATIENCE, wanted))));
    }
}
