package dev.coilfix.hardware.vna;

import java.time.Duration;
import org.jspecify.annotations.Nullable;

/**
 * The settings of an analyser's sweep that do not depend on the frequency.
 *
 * @param points the number of readings in each sweep, which are all at one frequency and are averaged
 * @param powerDbm the source power, or null to leave it unchanged
 */
public record SweepSettings(
        int points, double bandwidthHz, @Nullable Double powerDbm) {
    /** The minimum number of points. With one point a NanoVNA divides by zero, and a LibreVNA uses two anyway. */
    public static final int LEAST_POINTS = 2;

    /** The maximum number of points, which is the limit of the smallest NanoVNA. */
    public static final int MOST_POINTS = 101;

    /** The default settings. */
    public static final SweepSettings USUAL = new SweepSettings(4, 1000, null);

    /**
     * Returns an upper estimate of a sweep's duration. It allows three measurements per point, because some instruments
     * also measure a reference and a reflection.
     */
    Duration maxSweepTime() {
        return Duration.ofNanos((long) (3e9 * points / bandwidthHz));
    }
}
