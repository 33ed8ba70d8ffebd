package dev.coilfix.core.calibration;

/**
 * The standard deviations of readings and references, from which the fit takes its weights.
 *
 * @param noiseSigma the standard deviation of the noise in one complex entry
 * @param modelError the standard deviation of the model's error in one entry, as a fraction of the signal
 * @param referenceSigmaM the standard deviation of one coordinate of a reference's position
 * @param referenceSigmaRad the standard deviation of one angle of a reference's orientation
 */
record MeasurementErrorModel(double noiseSigma, double modelError, double referenceSigmaM, double referenceSigmaRad) {

    /** Without this minimum, noise-free readings would outweigh every prior by more than the 16 digits of a double. */
    private static final double MIN_MODEL_ERROR = 1e-5;

    /**
     * Returns the variance of one entry. A reading that is repeated in several frames has the same model error in all
     * of them, so that part of the variance is multiplied by {@code repeats}.
     */
    double variance(CalibrationReading reading, int repeats) {
        double relativeError = Math.max(MIN_MODEL_ERROR, modelError) + reading.seriesError;
        return noiseVariance(reading) + repeats * relativeError * relativeError * reading.squaredGain;
    }

    /** Returns the noise variance of the real or the imaginary part of one entry. */
    double noiseVariance(CalibrationReading reading) {
        double sigma = reading.link.sigma().orElse(noiseSigma);
        return sigma * sigma / 2;
    }

    MeasurementErrorModel withReadings(double noiseSigma, double modelError) {
        return new MeasurementErrorModel(noiseSigma, modelError, referenceSigmaM, referenceSigmaRad);
    }

    MeasurementErrorModel withReferences(double sigmaM, double sigmaRad) {
        return new MeasurementErrorModel(noiseSigma, modelError, sigmaM, sigmaRad);
    }
}
