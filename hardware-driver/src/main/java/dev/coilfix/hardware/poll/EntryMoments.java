package dev.coilfix.hardware.poll;

import org.apache.commons.numbers.complex.Complex;

/** The sums over recent readings of one entry of a link, from which its power and its noise follow. */
final class EntryMoments {
    private static final int MIN_READINGS_FOR_SCATTER = 8;

    private int count;
    private double re, im, reRe, imIm, reIm;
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
        }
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
        // Anything smaller is the rounding of these sums, as when a gateway measures only one part of each entry.
        return variance > 1e-14 * (reRe + imIm) / count ? variance : Double.NaN;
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
