package dev.coilfix.server.pipeline;

import dev.coilfix.server.format.TimeFormat;
import dev.coilfix.server.frame.FrameReader;
import java.time.Duration;
import java.time.Instant;

/**
 * Decides which of a site's frames is the newer. Frames are ordered by the time that they state, or by their arrival if
 * that time is in the future.
 */
record FrameOrderKey(Instant stated, Instant arrived) {
    /** Two frames that are dated in the future and this close together are taken to come from the same fast clock. */
    private static final Duration SAME_CLOCK_TOLERANCE = Duration.ofSeconds(1);

    boolean isBefore(FrameOrderKey other) {
        boolean sameFastClock = isDatedInTheFuture()
                && other.isDatedInTheFuture()
                && Duration.between(stated, other.stated).abs().compareTo(SAME_CLOCK_TOLERANCE) < 0;
        return sameFastClock ? stated.isBefore(other.stated) : effectiveTime().isBefore(other.effectiveTime());
    }

    double statedSecondsAfter(FrameOrderKey earlier) {
        return TimeFormat.secondsBetween(earlier.stated, stated);
    }

    double arrivalSecondsAfter(FrameOrderKey earlier) {
        return TimeFormat.secondsBetween(earlier.arrived, arrived);
    }

    /** Says whether the frame is dated at about its arrival, as those of a live sender with a correct clock are. */
    boolean isCurrent() {
        return !stated.isBefore(arrived.minus(FrameReader.CLOCK_TOLERANCE));
    }

    private boolean isDatedInTheFuture() {
        return stated.isAfter(arrived);
    }

    /** Without this, one frame from a fast clock would make all later frames look outdated. */
    private Instant effectiveTime() {
        return isDatedInTheFuture() ? arrived : stated;
    }
}
