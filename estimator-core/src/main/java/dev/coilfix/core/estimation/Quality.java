package dev.coilfix.core.estimation;

import dev.coilfix.core.network.PoseError;
import org.jspecify.annotations.Nullable;

/** How good one agent's pose is. A variance is the trace of its 3x3 block, and infinite when it is not known. */
record Quality(
        int readings,
        double residual,
        boolean distorted,
        double positionVariance,
        double orientationVariance,
        @Nullable PoseCovarianceMatrix covariance) {
    static final double NOT_KNOWN = Double.POSITIVE_INFINITY;
    static final Quality UNKNOWN = new Quality(0, NOT_KNOWN, false, NOT_KNOWN, NOT_KNOWN, null);
    static final Quality EXACT = UNKNOWN.withVariances(0, 0);

    /** Noise alone goes this many standard deviations high once in 300,000 poses. */
    private static final double RARE_DEVIATIONS = 4.5;

    /** A noise variance that is understated by up to this factor should not raise alarms. */
    private static final double NOISE_ALLOWANCE = 2;

    static Quality ofFit(int readings, double chiSquare, double degreesOfFreedom) {
        boolean fits = chiSquare <= NOISE_ALLOWANCE * chiSquareAt(RARE_DEVIATIONS, degreesOfFreedom);
        return new Quality(readings, chiSquare / degreesOfFreedom, !fits, NOT_KNOWN, NOT_KNOWN, null);
    }

    /**
     * Returns the chi-square that is as rare as a normal value this high. By Wilson and Hilferty, its cube root is near
     * normal.
     */
    static double chiSquareAt(double deviations, double degreesOfFreedom) {
        double variance = 2 / (9 * degreesOfFreedom), root = 1 - variance + deviations * Math.sqrt(variance);
        return degreesOfFreedom * root * root * root;
    }

    Quality withVariances(double position, double orientation) {
        return new Quality(readings, residual, distorted, position, orientation, null);
    }

    Quality withCovariance(PoseCovarianceMatrix found) {
        return new Quality(readings, residual, distorted, found.positionVariance(), found.orientationVariance(), found);
    }

    Quality plus(PoseError error) {
        if (error.equals(PoseError.NONE)) {
            return this;
        }
        return covariance != null
                ? withCovariance(covariance.plus(error))
                : withVariances(
                        positionVariance + Math.pow(error.positionM(), 2),
                        orientationVariance + Math.pow(error.orientationRad(), 2));
    }

    Quality distortedIf(boolean condition) {
        return condition
                ? new Quality(readings, residual, true, positionVariance, orientationVariance, covariance)
                : this;
    }
}
