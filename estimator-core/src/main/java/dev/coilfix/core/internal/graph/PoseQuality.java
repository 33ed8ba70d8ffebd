package dev.coilfix.core.internal.graph;

import dev.coilfix.core.internal.linalg.PoseCovarianceMatrix;
import dev.coilfix.core.network.PoseError;
import org.jspecify.annotations.Nullable;

/**
 * The goodness of fit and the uncertainty of one agent's pose. A variance is the trace of its 3x3 block of the
 * covariance, and is infinite when it is not known.
 *
 * @param readings the number of readings that the pose was fitted to
 * @param residual the chi-square per degree of freedom
 */
public record PoseQuality(
        int readings,
        double residual,
        boolean distorted,
        double positionVariance,
        double orientationVariance,
        @Nullable PoseCovarianceMatrix covariance) {
    public static final double NOT_KNOWN = Double.POSITIVE_INFINITY;
    public static final PoseQuality UNKNOWN = new PoseQuality(0, NOT_KNOWN, false, NOT_KNOWN, NOT_KNOWN, null);
    public static final PoseQuality EXACT = UNKNOWN.withVariances(0, 0);

    /** The threshold for a distorted pose, in standard deviations. Noise alone exceeds it once in 300,000 poses. */
    private static final double DISTORTION_SIGMAS = 4.5;

    /** A noise variance that is understated by up to this factor should not raise alarms. */
    private static final double NOISE_ALLOWANCE = 2;

    public static PoseQuality ofFit(int readings, double chiSquare, double redundancy) {
        // With as many values as unknowns, a fit is exact or it has failed.
        double degreesOfFreedom = Math.max(1, redundancy);
        boolean fits = chiSquare <= NOISE_ALLOWANCE * chiSquareQuantile(DISTORTION_SIGMAS, degreesOfFreedom);
        return new PoseQuality(readings, chiSquare / degreesOfFreedom, !fits, NOT_KNOWN, NOT_KNOWN, null);
    }

    /**
     * Returns the chi-square that is exceeded as rarely as a normal variable exceeds a number of standard deviations.
     * This is the Wilson-Hilferty approximation: the cube root of a chi-square is nearly normal.
     */
    public static double chiSquareQuantile(double deviations, double degreesOfFreedom) {
        double variance = 2 / (9 * degreesOfFreedom), root = 1 - variance + deviations * Math.sqrt(variance);
        return degreesOfFreedom * root * root * root;
    }

    public PoseQuality withVariances(double position, double orientation) {
        return new PoseQuality(readings, residual, distorted, position, orientation, null);
    }

    public PoseQuality withCovariance(PoseCovarianceMatrix matrix) {
        return new PoseQuality(
                readings, residual, distorted, matrix.positionVariance(), matrix.orientationVariance(), matrix);
    }

    public PoseQuality plus(PoseError error) {
        if (error.equals(PoseError.NONE)) {
            return this;
        }
        return covariance != null
                ? withCovariance(covariance.plus(error))
                : withVariances(
                        positionVariance + Math.pow(error.positionM(), 2),
                        orientationVariance + Math.pow(error.orientationRad(), 2));
    }

    public PoseQuality distortedIf(boolean condition) {
        return condition
                ? new PoseQuality(readings, residual, true, positionVariance, orientationVariance, covariance)
                : this;
    }
}
