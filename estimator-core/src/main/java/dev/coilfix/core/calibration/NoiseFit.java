package dev.coilfix.core.calibration;

import java.util.List;

/**
 * Splits what the model leaves unexplained into noise, which is the same for every reading, and model error, which grows
 * with the signal. It is a regression of the squared errors on the squared signals, weighted by its own result.
 */
final class NoiseFit {
    private static final int ROUNDS = 12;
    private static final double SIGNIFICANT_SIGMAS = 3;

    /** When every reading is loud, nothing measures the noise. It is then given this share of the faintest's variance. */
    private static final double LEAST_NOISE_SHARE = 0.1;

    /** Frames that show less than this share of the expected noise were simulated without any, and say nothing of it. */
    private static final double NOISE_FREE = 0.03;

    private NoiseFit() {}

    /**
     * Returns the errors that some readings show.
     *
     * @param fallback the noise to keep if they say nothing of it
     * @param fittedUnknowns how many of the nodes' unknowns were fitted to them, each of which hides some error
     */
    static ErrorModel of(List<Reading> all, int fittedUnknowns, ErrorModel fallback) {
        List<Reading> readings = all.stream()
                .filter(reading -> reading.redundancy > 0.5 && Double.isFinite(reading.squaredError))
                .toList();
        if (readings.isEmpty()) {
            return fallback;
        }
        double total =
                readings.stream().mapToDouble(reading -> reading.redundancy).sum();
        double unhidden = total / Math.max(total / 4, total - fittedUnknowns);
        double faintest = Statistics.quantile(
                readings.stream().filter(reading -> reading.audible).mapToDouble(ErrorModel::squaredGain), 0.05);
        // Each starts as if it explained everything, so that the first round trims only what is wild by both.
        double noise =
                Statistics.median(readings.stream().mapToDouble(reading -> reading.squaredError / reading.redundancy));
        double floor = Statistics.median(readings.stream()
                .mapToDouble(reading -> reading.squaredError / reading.redundancy / ErrorModel.squaredGain(reading)));
        for (int round = 0; round < ROUNDS; round++) {
            Sums sums = new Sums();
            for (Reading reading : readings) {
                sums.add(reading, noise, floor, unhidden);
            }
            floor = sums.floor();
            noise = Math.max(sums.noiseBeside(floor), (LEAST_NOISE_SHARE * floor + 1e-16) * faintest);
            floor = floor > 0 ? Math.max(0, (sums.gainError - noise * sums.cross) / sums.gainGain) : 0;
        }
        boolean ownSigmas =
                readings.stream().allMatch(reading -> reading.link.sigma().isPresent());
        double sigma = Math.sqrt(2 * noise);
        return fallback.withReadings(
                !ownSigmas && sigma > NOISE_FREE * fallback.noiseSigma() ? sigma : fallback.noiseSigma(),
                Math.min(1, Math.sqrt(floor)));
    }

    /** The normal equations of the two variances. */
    private static final class Sums {
        double oneOne = Double.MIN_NORMAL, cross, gainGain = Double.MIN_NORMAL, oneError, gainError;

        void add(Reading reading, double noise, double floor, double unhidden) {
            double gain = ErrorModel.squaredGain(reading),
                    own = reading.link.sigma().orElse(0),
                    one = own > 0 ? 0 : 1;
            double known = own * own / 2 + reading.seriesError * (reading.seriesError + 2 * Math.sqrt(floor)) * gain;
            double variance = known + one * noise + (floor + 1e-16) * gain;
            if (reading.squaredError < variance * (30 + 4 * reading.redundancy)) {
                double weight = reading.redundancy / (2 * variance * variance),
                        error = unhidden * reading.squaredError / reading.redundancy - known;
                oneOne += weight * one;
                cross += weight * one * gain;
                gainGain += weight * gain * gain;
                oneError += weight * one * error;
                gainError += weight * gain * error;
            }
        }

        /** Returns the squared model error, or zero if noise alone could have given it. */
        double floor() {
            double information = gainGain - cross * cross / oneOne,
                    floor = (gainError - cross * oneError / oneOne) / information;
            return floor * Math.sqrt(information) > SIGNIFICANT_SIGMAS ? floor : 0;
        }

        double noiseBeside(double floor) {
            return (oneError - cross * floor) / oneOne;
        }
    }
}
