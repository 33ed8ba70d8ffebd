package dev.coilfix.core.calibration;

/**
 * How far readings and references are trusted.
 *
 * @param noiseSigma the standard deviation of one complex entry
 * @param modelError the standard deviation of one entry, as a share of the signal
 * @param referenceSigmaM the standard deviation of one coordinate of a reference's position
 * @param referenceSigmaRad that of one angle of its orientation
 */
record MeasurementErrorModel(double noiseSigma, double modelError, double referenceSigmaM, double referenceSigmaRad) {
    /** A dipole's matrix has singular values w, w/2 and w/2, so its squared norm is this times w squared. */
    private static final double SQUARED_NORM_PER_SQUARED_GAIN = 1.5;

    /** Noise-free readings would otherwise outweigh every prior by more than the solver's 16 digits. */
    private static final double MIN_MODEL_ERROR = 1e-5;

    /** Returns an entry's variance, as it counts when its model error comes back in some number of frames. */
    double variance(CalibrationReading reading, int repeats) {
        double relativeError = Math.max(MIN_MODEL_ERROR, modelError) + reading.seriesError;
        return noiseVariance(reading) + repeats * relativeError * relativeError * squaredGain(reading);
    }

    double noiseVariance(CalibrationReading reading) {
        double sigma = reading.link.sigma().orElse(noiseSigma);
        return sigma * sigma / 2;
    }

    static double squaredGain(CalibrationReading reading) {
        return reading.signal.squaredNorm() / SQUARED_NORM_PER_SQUARED_GAIN;
    }

    MeasurementErrorModel withReadings(double noiseSigma, double modelError) {
        return new MeasurementErrorModel(noiseSigma, modelError, referenceSigmaM, referenceSigmaRad);
    }

    MeasurementErrorModel withReferences(double sigmaM, double sigmaRad) {
        return new MeasurementErrorModel(noiseSigma, modelError, sigmaM, sigmaRad);
    }
}
