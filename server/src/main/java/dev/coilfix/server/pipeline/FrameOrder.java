package dev.coilfix.server.pipeline;

import java.time.Duration;
import java.time.Instant;

/** Where a frame stands among its site's: by its own time, unless that is ahead of its arrival. */
record FrameOrder(Instant stated, Instant arrived) {
    /** Two frames from the future that are this close are taken to be from one fast clock. */
    private static final Duration SAME_CLOCK = Duration.ofSeconds(1);

    boolean isBefore(FrameOrder other) {
        boolean sameFastClock = isAhead()
                && other.isAhead()
                && Duration.between(stated, other.stated).abs().compareTo(SAME_CLOCK) < 0;
        return sameFastClock ? stated.isBefore(other.stated) : believed().isBefore(other.believed());
    }

    private boolean isAhead() {
        return stated.isAfter(arrived);
    }

    /** A fast clock must not shut out the frames that come after. */
    private Instant believed() {
        return isAhead() ? arrived : stated;
    }
}
