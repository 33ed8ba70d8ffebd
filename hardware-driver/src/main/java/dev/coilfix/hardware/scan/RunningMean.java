package dev.coilfix.hardware.scan;

import org.apache.commons.numbers.complex.Complex;

/**
 * The running mean of a reference reading, either the isolation or the through. Its noise would add the same error to
 * every entry, so it is averaged over many frames: arithmetically at first, and then exponentially.
 */
final class RunningMean {

    private static final int MAX_AVERAGED_READINGS = 32;

    private final int minReadings;
    private Complex value;
    private int count;

    /**
     * Creates a mean with the value to use if no reading is ever added, and the number of readings that make it
     * reliable.
     */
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
