package dev.coilfix.server.pipeline;

import java.time.Instant;
import java.time.temporal.ChronoUnit;
import org.jspecify.annotations.Nullable;

/**
 * Measures how fast the times of an agent's frames advance, in seconds per second of arrival time. A live sender gives
 * about 1, whatever its clock is set to, and a backlog that is being uploaded gives much more. The rate is measured
 * over two consecutive periods, so that one pause or one jump does not decide it.
 */
final class ClockRateMeter {
    /** How much faster or slower than expected a live clock may seem to run. It allows for uneven delivery. */
    static final double TOLERANCE = 1.5;

    /** A single period counts as proof only if it is this long, and its rate is within this much of 1. */
    private static final double LONG_PERIOD_S = 0.8, CLOSE_TOLERANCE = 0.15;

    private static final double LONGEST_MIN_PERIOD_S = 0.4;

    /** A clock that counts whole seconds has stopped if it has not ticked for this long. */
    private static final double MAX_TICK_S = 1.5;

    private @Nullable FrameOrderKey periodStart;
    private Instant lastStated = Instant.MIN;
    private boolean wasWithinTick;
    private boolean startedAtTick;
    private double lastRate = Double.NaN;
    private double rateBefore = Double.NaN;
    private boolean lastPeriodIsProof;

    /**
     * Takes the next frame, which ends the current period if that has lasted for long enough.
     *
     * @param timeoutS how long the agent may be silent before it is lost. Frames that arrive further apart count as
     *     unrelated, unless their times are about as far apart
     */
    void add(FrameOrderKey frame, double timeoutS) {
        boolean isWithinTick =
                frame.stated().equals(lastStated) && lastStated.equals(lastStated.truncatedTo(ChronoUnit.SECONDS));
        boolean isTick = wasWithinTick && !isWithinTick;
        lastStated = frame.stated();
        wasWithinTick = isWithinTick;
        if (isTick && !startedAtTick) {
            // A clock of whole seconds can be timed only from one tick to another.
            lastRate = rateBefore = Double.NaN;
        } else if (periodStart != null) {
            double periodS = frame.arrivalSecondsAfter(periodStart);
            if (Math.abs(periodS) < (isWithinTick ? MAX_TICK_S : minPeriodS(timeoutS))) {
                return;
            }
            double rate = frame.statedSecondsAfter(periodStart) / periodS;
            boolean isAfterPause = periodS > timeoutS;
            rateBefore = lastRate;
            lastRate = rate < (isAfterPause ? 1 / TOLERANCE : 0) ? Double.NaN : rate;
            lastPeriodIsProof = !isAfterPause && periodS >= LONG_PERIOD_S && Math.abs(rate - 1) < CLOSE_TOLERANCE;
        }
        periodStart = frame;
        startedAtTick = isTick;
    }

    private static double minPeriodS(double timeoutS) {
        return Math.min(timeoutS / 5, LONGEST_MIN_PERIOD_S);
    }

    /** Says whether the times have advanced no faster than about a rate, and a frame's time follows on from them. */
    boolean hasKeptTo(double rate, FrameOrderKey frame, double timeoutS) {
        if (periodStart == null) {
            return false;
        }
        double maxRate = TOLERANCE * rate, advanceS = frame.statedSecondsAfter(periodStart);
        boolean wasSlowEnough =
                lastRate <= maxRate && (rateBefore <= maxRate || (Double.isNaN(rateBefore) && lastPeriodIsProof));
        return wasSlowEnough && advanceS >= 0 && advanceS <= maxRate * minPeriodS(timeoutS);
    }

    /** Says whether both periods had about this rate. */
    boolean runsAt(double rate) {
        return Math.max(lastRate, rateBefore) <= rate * TOLERANCE && Math.min(lastRate, rateBefore) >= rate / TOLERANCE;
    }

    /** Returns the rate that both periods reached, and at least 1. */
    double sustainedRate() {
        return lastRate > 1 && rateBefore > 1 ? Math.min(lastRate, rateBefore) : 1;
    }
}
