package dev.coilfix.hardware.vna;

import java.time.Duration;
import org.jspecify.annotations.Nullable;

/**
 * How an analyser measures, at any frequency.
 *
 * @param points the readings of each sweep, all at the one frequency
 * @param powerDbm the source's level, or null to leave it as it is
 */
public record SweepSettings(
        int points, double bandwidthHz, @Nullable Double powerDbm) {
    /** A NanoVNA divides by zero at one point, and a LibreVNA raises it to two. */
    public static final int LEAST_POINTS = 2;

    /** The most that the smallest NanoVNA takes. */
    public static final int MOST_POINTS = 101;

    public static final SweepSettings USUAL = new SweepSettings(4, 1000, null);

    /** Returns a generous time for one sweep. Some instruments measure a reference and a reflection at each point too. */
    Duration maxSweepTime() {
        return Duration.ofNanos((long) (3e9 * points / bandwidthHz));
    }
}
