package dev.coilfix.hardware.scan;

import org.apache.commons.numbers.complex.Complex;

/** A reference reading. Its noise would enter every entry alike, so it is averaged over many frames. */
final class RunningMean {

    private static final int MEMORY = 32;

    private final int firstReadings;
    private Complex value;
    private int count;

    /** Takes the value that holds if there is never a reading, and how many it needs before it can be used. */
    RunningMean(Complex unread, int firstReadings) {
        value = unread;
        this.firstReadings = firstReadings;
    }

    void add(Complex reading) {
        count = Math.min(count + 1, MEMORY);
        value = value.add(reading.subtract(value).divide(count));
    }

    boolean isSettled() {
        return count >= firstReadings;
    }

    Complex value() {
        return value;
    }
}
