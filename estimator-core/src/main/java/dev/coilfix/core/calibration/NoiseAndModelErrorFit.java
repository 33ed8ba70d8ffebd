package dev.coilfix.core.calibration;

import java.util.List;

/**
 * Variance component estimation: splits the residuals into noise, which is the same for every reading, and model error,
 * which is proportional to the signal. It regresses the squared residuals on the squared signals by iteratively
 * reweighted least squares.
 */
final class NoiseAndModelErrorFit {
    private static final int ROUNDS = 12;
    private static final double SIGNIFICANT_SIGMAS = 3;

    /**
     * If every reading has a high SNR, the noise cannot be measured. Its variance is therefore at least this fraction
     * of the model error's variance in the weakest readings.
     */
    private static final double MIN_NOISE_FRACTION = 0.1;

    // Frames are taken to be noise-free simulations if their noise is below the first fraction of the expected noise,
    // and below the second of a typical signal.
    private static final double NOISE_FREE_RATIO = 0.03;
    private static final double NOISE_FREE_SIGNAL_RATIO = 1e-4;

    private NoiseAndModelErrorFit() {}

    /**
     * Estimates the noise and the model error from the readings' residuals.
     *
     * @param fittedUnknowns the number of node parameters that were fitted to these readings, each of which absorbs
     *     part of the residuals
     * @param fallback supplies the noise if the readings do not measure it
     */
    static MeasurementErrorModel estimate(
            List<CalibrationReading> all, int fittedUnknowns, MeasurementErrorModel fallback) {
        List<CalibrationReading> readings = all.stream()
                .filter(reading -> reading.isRedundant() && Double.isFinite(reading.squaredError))
                .toList();
        if (readings.isEmpty()) {
            return fallback;
        }
        double total =
                readings.stream().mapToDouble(reading -> reading.redundancy).sum();
        double biasCorrection = total / Math.max(total / 4, total - fittedUnknowns);
        double weakSquaredGain = SummaryStatistics.quantile(
                readings.stream().filter(reading -> reading.aboveNoise).mapToDouble(reading -> reading.squaredGain),
                0.05);
        // Each variance starts as if it alone explained the residuals, so that the first round drops only readings that
        // are outliers by both measures.
        double noiseVariance = SummaryStatistics.median(
                readings.stream().mapToDouble(reading -> reading.squaredError / reading.redundancy));
        double modelVariance = SummaryStatistics.median(readings.stream()
                .mapToDouble(reading -> reading.squaredError / reading.redundancy / reading.squaredGain));
        for (int round = 0; round < ROUNDS; round++) {
            VarianceNormalEquations sums = new VarianceNormalEquations();
            for (CalibrationReading reading : readings) {
                sums.add(reading, noiseVariance, modelVariance, biasCorrection);
            }
            modelVariance = sums.modelVariance();
            noiseVariance = Math.max(
                    sums.noiseVarianceGiven(modelVariance),
                    (MIN_NOISE_FRACTION * modelVariance + 1e-16) * weakSquaredGain);
            modelVariance = modelVariance > 0
                    ? Math.max(0, (sums.gainError - noiseVariance * sums.noiseGain) / sums.gainGain)
                    : 0;
        }
        boolean allLinksHaveSigma =
                readings.stream().allMatch(reading -> reading.link.sigma().isPresent());
        double sigma = Math.sqrt(2 * noiseVariance);
        double typicalSignal =
                Math.sqrt(SummaryStatistics.median(readings.stream().mapToDouble(reading -> reading.squaredGain)));
        boolean noiseFree =
                !(sigma > Math.min(NOISE_FREE_RATIO * fallback.noiseSigma(), NOISE_FREE_SIGNAL_RATIO * typicalSignal));
        return fallback.withReadings(
                !allLinksHaveSigma && !noiseFree ? sigma : fallback.noiseSigma(),
                Math.min(1, Math.sqrt(modelVariance)));
    }

    /** The 2-by-2 normal equations for the noise variance and the squared model error. */
    private static final class VarianceNormalEquations {
        double noiseNoise = Double.MIN_NORMAL, noiseGain, gainGain = Double.MIN_NORMAL, noiseError, gainError;

        void add(CalibrationReading reading, double noiseVariance, double modelVariance, double biasCorrection) {
            double gain = reading.squaredGain,
                    linkSigma = reading.link.sigma().orElse(0),
                    noiseFactor = linkSigma > 0 ? 0 : 1;
            double known = linkSigma * linkSigma / 2
                    + reading.seriesError * (reading.seriesError + 2 * Math.sqrt(modelVariance)) * gain;
            double variance = known + noiseFactor * noiseVariance + (modelVariance + 1e-16) * gain;
            if (reading.squaredError < variance * (30 + 4 * reading.redundancy)) {
                double weight = reading.redundancy / (2 * variance * variance),
                        error = biasCorrection * reading.squaredError / reading.redundancy - known;
                noiseNoise += weight * noiseFactor;
                noiseGain += weight * noiseFactor * gain;
                gainGain += weight * gain * gain;
                noiseError += weight * noiseFactor * error;
                gainError += weight * gain * error;
            }
        }

        /** Returns the squared model error, or zero if it is not statistically significant. */
        double modelVariance() {
            double information = gainGain - noiseGain * noiseGain / noiseNoise,
                    modelVariance = (gainError - noiseGain * noiseError / noiseNoise) / information;
            return modelVariance * Math.sqrt(information) > SIGNIFICANT_SIGMAS ? modelVariance : 0;
        }

        double noiseVarianceGiven(double modelVariance) {
            return (noiseError - noiseGain * modelVariance) / noiseNoise;
        }
    }
}
