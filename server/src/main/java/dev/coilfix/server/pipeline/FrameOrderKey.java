package dev.coilfix.server.pipeline;

import java.time.Duration;
import java.time.Instant;

/** Where a frame stands among its site's: by its own time, unless that is ahead of its arrival. */
record FrameOrderKey(Instant stated, Instant arrived) {
    /** Two frames from the future that are this close are taken to be from one fast clock. */
    private static final Duration SAME_CLOCK_TOLERANCE = Duration.ofSeconds(1);

    boolean isBefore(FrameOrderKey other) {
        boolean sameFastClock = isDatedInTheFuture()
                && other.isDatedInTheFuture()
                && Duration.between(stated, other.stated).abs().compareTo(SAME_CLOCK_TOLERANCE) < 0;
        return sameFastClock ? stated.isBefore(other.stated) : effectiveTime().isBefore(other.effectiveTime());
    }

    private boolean isDatedInTheFuture() {
        return stated.isAfter(arrived);
    }

    /** A fast clock must not shut out the frames that come after. */
    private Instant effectiveTime() {
        return isDatedInTheFuture() ? arrived : stated;
    }
}
