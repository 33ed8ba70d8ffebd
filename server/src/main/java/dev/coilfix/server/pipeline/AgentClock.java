package dev.coilfix.server.pipeline;

import dev.coilfix.server.format.TimeFormat;
import dev.coilfix.server.frame.FrameReader;
import java.time.Duration;
import java.time.Instant;
import org.jspecify.annotations.Nullable;

/**
 * Follows the clock that dates one agent's frames, and decides whether a frame is the agent's newest.
 *
 * <p>A frame with an earlier time is either late, or comes from a clock that has stepped back. One frame cannot tell
 * which. It is taken for a step only when two things hold: frames on the followed clock have stopped, and the earlier
 * times keep pace with real time. So a backlog is never followed beside a live sender, nor when it is uploaded faster
 * than it was measured.
 */
final class AgentClock {
    enum Timeliness {
        NEWEST,
        /** The frame is only a little older than the newest, as when several connections or receivers send at once. */
        OVERTAKEN,
        BACKLOG,
        /** The frame is the first that is followed on a clock that has stepped. It is now the newest. */
        STEPPED
    }

    private static final Duration MAX_OVERTAKING = Duration.ofMillis(200);

    /** How much faster than the followed clock a stepped one may seem to run. It allows for uneven delivery. */
    private static final double RATE_TOLERANCE = 1.5;

    private static final Duration LONGEST_MIN_PERIOD = Duration.ofMillis(400);

    private @Nullable FrameOrderKey newest;
    private ClockRateMeter followedRate = new ClockRateMeter();
    private ClockRateMeter lateRate = new ClockRateMeter();

    /** The time that the clock from before the last step would have shown at that step. */
    private Instant abandonedAt = Instant.MIN;

    /** Records the newest frame that the site's previous host published. */
    void inherit(FrameOrderKey order) {
        if (newest == null || newest.isBefore(order)) {
            newest = order;
        }
    }

    /** Returns the time of the newest frame, or null if there has been none. */
    @Nullable
    Instant newestTime() {
        return newest == null ? null : newest.stated();
    }

    /**
     * Classifies the agent's next frame.
     *
     * @param silent how long ago the agent's pose was last renewed
     * @param timeout how long the agent may be silent before it is lost
     */
    Timeliness classify(FrameOrderKey frame, Instant now, Duration silent, Duration timeout) {
        Duration minPeriod = shorter(timeout.dividedBy(5), LONGEST_MIN_PERIOD);
        FrameOrderKey previous = newest;
        // If the newest frame seems to have arrived in the future, the server's own clock was set back.
        if (previous == null || previous.arrived().isAfter(now) || followsOn(previous, frame)) {
            newest = frame;
            followedRate.add(frame, minPeriod, timeout);
            return Timeliness.NEWEST;
        }
        lateRate.add(frame, minPeriod, timeout);
        // The step is taken a little before the timeout, so that the agent need not be lost in between.
        boolean hasStopped = silent.compareTo(timeout.multipliedBy(4).dividedBy(5)) > 0;
        if (hasStopped && lateRate.hasKeptToRate(maxRate(), frame, minPeriod)) {
            abandonedAt = previous.stated().plus(silent);
            newest = frame;
            followedRate = lateRate;
            lateRate = new ClockRateMeter();
            return Timeliness.STEPPED;
        }
        return Duration.between(frame.stated(), previous.stated()).abs().compareTo(MAX_OVERTAKING) <= 0
                ? Timeliness.OVERTAKEN
                : Timeliness.BACKLOG;
    }

    /** After a step back, a backlog from before the step has later times than the live frames, and must not win. */
    private boolean followsOn(FrameOrderKey previous, FrameOrderKey frame) {
        return !frame.isBefore(previous) && (frame.stated().isAfter(abandonedAt) || !jumpsAhead(previous, frame));
    }

    private boolean jumpsAhead(FrameOrderKey previous, FrameOrderKey frame) {
        return TimeFormat.secondsBetween(previous.stated(), frame.stated())
                > maxRate() * TimeFormat.secondsBetween(previous.arrived(), frame.arrived())
                        + FrameReader.CLOCK_TOLERANCE.toSeconds();
    }

    /** The followed clock's own rate counts, since an uptime in milliseconds is read as seconds and so runs fast. */
    private double maxRate() {
        return RATE_TOLERANCE * followedRate.sustainedRate();
    }

    private static Duration shorter(Duration one, Duration other) {
        return one.compareTo(other) < 0 ? one : other;
    }
}
