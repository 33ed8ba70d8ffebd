package dev.coilfix.hardware.emulator.audio;

/**
 * Delays a sampled signal by any time, and gives its value and its slope there. It interpolates with a sinc under a
 * Blackman-Harris window, which is good to about 1e-5 up to 0.4 of the sample rate.
 */
final class FractionalDelayLine {
    private static final int TAPS = 48;

    private final double[] valueTaps = new double[TAPS];
    private final double[] slopeTaps = new double[TAPS];
    private final int length;

    /** Each sample is stored twice, so that the taps never wrap around. */
    private final double[] history;

    private int oldest;

    /** The interpolation adds about half of its taps to the delay. */
    FractionalDelayLine(double delaySamples) {
        length = (int) delaySamples + TAPS;
        history = new double[2 * length];
        for (int i = 0; i < TAPS; i++) {
            double offset = TAPS / 2.0 - i - delaySamples % 1;
            valueTaps[i] = kernel(offset);
            slopeTaps[i] = (kernel(offset + 1e-4) - kernel(offset - 1e-4)) / 2e-4;
        }
    }

    private static double kernel(double offset) {
        double angle = 2 * Math.PI * offset / TAPS;
        double window =
                0.35875 + 0.48829 * Math.cos(angle) + 0.14128 * Math.cos(2 * angle) + 0.01168 * Math.cos(3 * angle);
        return offset == 0 ? window : window * Math.sin(Math.PI * offset) / (Math.PI * offset);
    }

    void push(double sample) {
        history[oldest] = sample;
        history[oldest + length] = sample;
        oldest = (oldest + 1) % length;
    }

    double value() {
        return filter(valueTaps);
    }

    /** Returns the change per sample. */
    double slope() {
        return filter(slopeTaps);
    }

    private double filter(double[] taps) {
        double sum = 0;
        for (int i = 0; i < TAPS; i++) {
            sum += taps[i] * history[oldest + i];
        }
        return sum;
    }
}
