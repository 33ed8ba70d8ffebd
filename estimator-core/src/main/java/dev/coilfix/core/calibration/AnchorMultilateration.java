package dev.coilfix.core.calibration;

import dev.coilfix.core.geometry.Vector3;
import dev.coilfix.core.internal.Matrix3Algebra;
import java.util.List;
import java.util.stream.DoubleStream;

/**
 * Improves an anchor's rough position by robust multilateration from known agent positions. The ranges come from the
 * readings' determinants, so they need no gains or orientations. They share one unknown scale factor, which is fitted
 * too.
 */
final class AnchorMultilateration {
    private static final int STEPS = 30;
    private static final double GIVEN_SIGMA_M = 0.1;

    /**
     * Off-centre subcoils bias all ranges alike, so the relative error of their mean is taken to be no less than this.
     */
    private static final double MIN_RELATIVE_SIGMA = 0.01;

    private static final double MIN_OUTLIER_SCALE = 0.1;

    private AnchorMultilateration() {}

    static Vector3 position(List<ReadingAtKnownPosition> readings, Vector3 given) {
        Vector3 position = given;
        for (int step = 0; step < STEPS; step++) {
            double constant = SummaryStatistics.median(misfits(readings, position));
            double outlierScale = Math.max(
                    MIN_OUTLIER_SCALE,
                    2
                            * SummaryStatistics.median(
                                    misfits(readings, position).map(misfit -> Math.abs(misfit - constant))));
            DenseNormalEquations equations = new DenseNormalEquations(4);
            for (ReadingAtKnownPosition reading : readings) {
                Vector3 away = position.minus(reading.position());
                double error = misfit(reading, position) - constant;
                for (int i = 0; i < 3; i++) {
                    equations.addDerivative(i, Matrix3Algebra.component(away, i) / away.dot(away));
                }
                equations.addDerivative(3, 1);
                equations.endRow(
                        error,
                        1
                                / (readings.size()
                                        * MIN_RELATIVE_SIGMA
                                        * MIN_RELATIVE_SIGMA
                                        * Math.pow(1 + Math.pow(error / outlierScale, 2), 2)));
            }
            for (int i = 0; i < 3; i++) {
                equations.addDerivative(i, 1);
                equations.endRow(
                        Matrix3Algebra.component(given.minus(position), i), 1 / (GIVEN_SIGMA_M * GIVEN_SIGMA_M));
            }
            Vector3 shift = equations
                    .solve(0, 0)
                    .map(found -> Matrix3Algebra.vectorAt(found, 0))
                    .orElse(Vector3.ZERO);
            position = position.plus(shift.times(Math.min(0.5, GIVEN_SIGMA_M / (shift.norm() + Double.MIN_NORMAL))));
        }
        return position;
    }

    /**
     * Returns the product of both nodes' overall gains, each of which is the cube root of the determinant of its
     * moments. It is in units in which coaxial dipoles give 1.
     */
    static double gainProduct(List<ReadingAtKnownPosition> readings, Vector3 position) {
        return SummaryStatistics.median(readings.stream()
                .mapToDouble(each -> Math.cbrt(4 * Matrix3Algebra.determinant(each.signal()))
                        * Math.pow(each.position().distanceTo(position), 3)));
    }

    private static DoubleStream misfits(List<ReadingAtKnownPosition> readings, Vector3 position) {
        return readings.stream().mapToDouble(reading -> misfit(reading, position));
    }

    private static double misfit(ReadingAtKnownPosition reading, Vector3 position) {
        return ReadingAtKnownPosition.logRange(reading.signal())
                - Math.log(reading.position().distanceTo(position));
    }
}
