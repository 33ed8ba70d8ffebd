package dev.coilfix.hardware.scan;

import org.apache.commons.numbers.complex.Complex;

/** A reference reading. Its noise would enter every entry alike, so it is averaged over many frames. */
final class RunningMean {

    private static final int MAX_AVERAGED_READINGS = 32;

    private final int minReadings;
    private Complex value;
    private int count;

    /** Takes the value that holds if there is never a reading, and how many it needs before it can be used. */
    RunningMean(Complex initialValue, int minReadings) {
        value = initialValue;
        this.minReadings = minReadings;
    }

    void add(Complex reading) {
        count = Math.min(count + 1, MAX_AVERAGED_READINGS);
        value = value.add(reading.subtract(value).divide(count));
    }

    boolean hasEnoughReadings() {
        return count >= minReadings;
    }

    Complex value() {
        return value;
    }
}
