package dev.coilfix.hardware.poll;

import org.apache.commons.numbers.complex.Complex;

/** The sums over recent readings of one entry of a link, from which its power and its noise follow. */
final class EntryStatistics {
    private static final int MIN_READINGS_FOR_SCATTER = 8;

    private int count;
    private double re, im, reRe, imIm, reIm;
    /** The last reading and its first and second differences, each as a real and an imaginary part. */
    private final double[] differences = new double[6];

    private double thirdDifferencePower;
    private boolean closelySampled;
    private int statedCount;
    private double statedVariance;

    /** Adds a reading, with the standard deviation of its noise, or NaN if the instrument does not know it. */
    void add(double real, double imaginary, double noiseSigma) {
        count++;
        re += real;
        im += imaginary;
        reRe += real * real;
        imIm += imaginary * imaginary;
        reIm += real * imaginary;
        if (Double.isFinite(noiseSigma)) {
            statedCount++;
            statedVariance += noiseSigma * noiseSigma;
        } else {
            double third = square(nextThirdDifference(0, real)) + square(nextThirdDifference(1, imaginary));
            thirdDifferencePower += count > 3 ? third : 0;
        }
    }

    private double nextThirdDifference(int part, double value) {
        double difference = value;
        for (int i = part; i < differences.length; i += 2) {
            double previous = differences[i];
            differences[i] = difference;
            difference -= previous;
        }
        return difference;
    }

    private static double square(double value) {
        return value * value;
    }

    /** Says whether the readings came so fast that motion is smooth from one to the next. */
    void setCloselySampled(boolean closelySampled) {
        this.closelySampled = closelySampled;
    }

    int count() {
        return count;
    }

    Complex mean() {
        return Complex.ofCartesian(re / count, im / count);
    }

    /** Returns the mean squared distance of the readings from a constant. */
    double powerAbout(Complex constant) {
        return Math.max(0, (reRe + imIm) / count - mean().norm())
                + mean().subtract(constant).norm();
    }

    /** Returns the variance of one reading's noise, or NaN if it cannot be told. */
    double noiseVariance() {
        double variance = statedCount > 0 ? statedVariance / statedCount : scatterVariance();
        // Anything smaller is the rounding of these sums or of a gateway's floats.
        double least = 1e-14 * (reRe + imIm) / count;
        if (variance <= least && statedCount == 0 && closelySampled) {
            // With only real or only imaginary parts, direction cannot separate noise from motion. Third differences
            // remove smooth motion, and have 20 times the variance of the noise.
            variance = thirdDifferencePower / (20 * (count - 3));
        }
        return variance > least ? variance : Double.NaN;
    }

    /**
     * Tells noise from motion by its direction in the complex plane. The phase of a coupling is set by the circuit, so
     * motion of any speed moves a reading along one line, while noise scatters it in every direction.
     */
    private double scatterVariance() {
        if (count < MIN_READINGS_FOR_SCATTER) {
            return Double.NaN;
        }
        double a = reRe - re * re / count, b = imIm - im * im / count, c = reIm - re * im / count;
        double total = a + b, across = total / 2 - Math.hypot((a - b) / 2, c);
        // This is Mauchly's test of a round scatter, which noise alone fails once in a hundred times.
        boolean round = Math.pow(4 * across * (total - across) / (total * total), (count - 2) / 2.0) > 0.01;
        return round ? total / (count - 1) : 2 * across / (count - 2);
    }
}
