package dev.coilfix.server.pipeline;

import java.time.Duration;
import java.time.Instant;
import org.jspecify.annotations.Nullable;

/**
 * Follows the clock that dates one agent's frames, and decides whether a frame is the agent's newest.
 *
 * <p>A frame that does not follow on from that clock is either part of a backlog, or comes from a clock that has
 * stepped. One frame cannot tell which. It is taken for a step only when two things hold: frames on the followed clock
 * have stopped, and the other times keep pace with real time. A backlog that is uploaded faster than it was measured is
 * therefore never followed.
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

    private static final double MAX_OVERTAKING_S = 0.2;

    /** An uptime in milliseconds is read as seconds since 1970, so it seems to run this fast. */
    private static final double MILLISECOND_RATE = 1000;

    private static final Instant LATEST_UPTIME = Instant.parse("1971-01-01T00:00:00Z");

    private @Nullable SenderClock followed;
    private ClockRateMeter otherRate = new ClockRateMeter();

    /** The clock from before the last step, and the time that it would have shown at that step. */
    private @Nullable SenderClock abandoned;

    private Instant abandonedAt = Instant.MIN;

    /** Records the newest frame that the site's previous host published. */
    void inherit(FrameOrderKey order) {
        if (followed == null || followed.newest().isBefore(order)) {
            followed = new SenderClock(order, new ClockRateMeter());
        }
    }

    /** Returns the time of the newest frame, or null if there has been none. */
    @Nullable
    Instant newestTime() {
        return followed == null ? null : followed.newest().stated();
    }

    /**
     * Classifies the agent's next frame.
     *
     * @param silent how long ago the agent's pose was last renewed
     * @param timeout how long the agent may be silent before it is lost
     */
    Timeliness classify(FrameOrderKey frame, Instant now, Duration silent, Duration timeout) {
        double silentS = silent.toNanos() / 1e9, timeoutS = timeout.toNanos() / 1e9;
        SenderClock clock = followed != null ? followed : new SenderClock(frame, new ClockRateMeter());
        if (abandoned != null
                && frame.stated().isAfter(abandonedAt)
                && clock.isFarBehind(frame)
                && !abandoned.isFarBehind(frame)) {
            // The old clock's sender had only paused. Its clock now records that pause, so the next one is waited out.
            clock = abandoned;
            abandoned = null;
            abandonedAt = Instant.MIN;
        }
        followed = clock;
        // If the newest frame seems to have arrived in the future, the server's own clock was set back.
        if (clock.newest().arrived().isAfter(now) || followsOn(clock, frame, silentS, timeoutS)) {
            clock.advanceTo(frame, timeoutS);
            return Timeliness.NEWEST;
        }
        otherRate.add(frame, timeoutS);
        if (keepsPace(frame, clock, timeoutS) && clock.hasStopped(silentS, timeoutS)) {
            abandoned = clock;
            abandonedAt = clock.newest().stated().plus(silent);
            followed = new SenderClock(frame, otherRate);
            otherRate = new ClockRateMeter();
            return Timeliness.STEPPED;
        }
        return Math.abs(frame.statedSecondsAfter(clock.newest())) <= MAX_OVERTAKING_S
                ? Timeliness.OVERTAKEN
                : Timeliness.BACKLOG;
    }

    private boolean followsOn(SenderClock clock, FrameOrderKey frame, double silentS, double timeoutS) {
        if (frame.isBefore(clock.newest())) {
            return false;
        }
        if (clock.isFarBehind(frame)) {
            // A backlog has later times than the live frames if the live clock is wrong or has restarted since.
            return frame.stated().isAfter(abandonedAt)
                    && (frame.isCurrent() || !clock.runsInRealTime() || clock.hasStopped(silentS, timeoutS));
        }
        // A sender with a correct clock that comes back with old frames is sending what it buffered meanwhile.
        return frame.isCurrent()
                || !clock.newest().isCurrent()
                || frame.arrivalSecondsAfter(clock.newest()) <= timeoutS;
    }

    private boolean keepsPace(FrameOrderKey frame, SenderClock clock, double timeoutS) {
        boolean countsMilliseconds = frame.stated().isBefore(LATEST_UPTIME) && otherRate.runsAt(MILLISECOND_RATE);
        return otherRate.hasKeptTo(countsMilliseconds ? MILLISECOND_RATE : clock.rate(), frame, timeoutS);
    }
}
