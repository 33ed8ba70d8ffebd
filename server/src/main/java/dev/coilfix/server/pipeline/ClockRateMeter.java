package dev.coilfix.server.pipeline;

import dev.coilfix.server.format.TimeFormat;
import java.time.Duration;
import org.jspecify.annotations.Nullable;

/**
 * Measures how fast the times of an agent's frames advance, in seconds per second of arrival time. A live sender gives
 * about 1, whatever its clock is set to, and a backlog that is being uploaded gives much more. The rate is measured
 * over two consecutive periods, so that one pause or one jump does not decide it.
 */
final class ClockRateMeter {
    private @Nullable FrameOrderKey periodStart;
    private double lastRate = Double.NaN;
    private double rateBefore = Double.NaN;

    /**
     * Takes the next frame, which ends the current period if that has lasted for {@code minPeriod}.
     *
     * @param maxPause frames that arrive further apart than this count as unrelated, unless their times are about as
     *     far apart
     */
    void add(FrameOrderKey frame, Duration minPeriod, Duration maxPause) {
        if (periodStart != null) {
            Duration period = Duration.between(periodStart.arrived(), frame.arrived());
            if (period.abs().compareTo(minPeriod) < 0) {
                return;
            }
            double rate = TimeFormat.secondsBetween(periodStart.stated(), frame.stated())
                    / TimeFormat.secondsBetween(periodStart.arrived(), frame.arrived());
            boolean isUnrelated = rate < (period.compareTo(maxPause) > 0 ? 0.5 : 0);
            rateBefore = lastRate;
            lastRate = isUnrelated ? Double.NaN : rate;
        }
        periodStart = frame;
    }

    /** Says whether both periods kept to a rate, and a frame's time follows on from them. */
    boolean hasKeptToRate(double maxRate, FrameOrderKey frame, Duration minPeriod) {
        if (periodStart == null) {
            return false;
        }
        double advanceS = TimeFormat.secondsBetween(periodStart.stated(), frame.stated());
        return lastRate <= maxRate
                && rateBefore <= maxRate
                && advanceS >= 0
                && advanceS <= maxRate * minPeriod.toNanos() / 1e9;
    }

    /** Returns the rate that both periods reached, and at least 1. */
    double sustainedRate() {
        return lastRate > 1 && rateBefore > 1 ? Math.min(lastRate, rateBefore) : 1;
    }
}
