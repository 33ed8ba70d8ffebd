package dev.coilfix.hardware.audio;

import java.util.Arrays;

/** Follows an input's usual noise power as the median of its recent windows, which a click or a dropout cannot move. */
final class NoiseFloorTracker {
    private static final int WINDOWS = 31;

    private final double[] recent = new double[WINDOWS];
    private long count;

    /** Adds a window's noise power, and returns the median. */
    double add(double power) {
        recent[(int) (count++ % WINDOWS)] = power;
        double[] sorted = Arrays.copyOf(recent, (int) Math.min(count, WINDOWS));
        Arrays.sort(sorted);
        return sorted[(sorted.length - 1) / 2];
    }
}
