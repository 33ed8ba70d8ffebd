package dev.coilfix.core.calibration;

import dev.coilfix.core.geometry.Box;
import dev.coilfix.core.geometry.Vector3;
import dev.coilfix.core.internal.Matrix3Algebra;
import java.util.ArrayList;
import java.util.List;
import java.util.function.ToDoubleFunction;
import org.ejml.data.DMatrixRMaj;
import org.ejml.dense.row.CommonOps_DDRM;

/** A polynomial in the position, fitted to {@link ReferenceDeviation}s by weighted least squares. */
final class DeviationPolynomial {
    /**
     * The ridge on a term is this fraction of the total weight, times {@link #RIDGE_PER_DEGREE} for each degree. Places
     * on a plane or a coarse grid cannot tell some terms apart, and the ridge then prefers the lower one.
     */
    private static final double RIDGE = 2e-5;

    private static final double RIDGE_PER_DEGREE = 4;

    /** The powers of the three coordinates in one term. */
    record Powers(int x, int y, int z) {
        /** Returns every term up to a degree, with the lower degrees first. A negative degree has none. */
        static List<Powers> upTo(int degree) {
            List<Powers> all = new ArrayList<>();
            for (int sum = 0; sum <= degree; sum++) {
                for (int x = sum; x >= 0; x--) {
                    for (int y = sum - x; y >= 0; y--) {
                        all.add(new Powers(x, y, sum - x - y));
                    }
                }
            }
            return all;
        }
    }

    private final Box region;
    private final List<Powers> terms;

    /** One row for each term, and one column for each axis. */
    private final DMatrixRMaj coefficients;

    DeviationPolynomial(
            Box region,
            int degree,
            List<ReferenceDeviation> deviations,
            ToDoubleFunction<ReferenceDeviation> weightOf) {
        this.region = region;
        terms = Powers.upTo(degree);
        coefficients = new DMatrixRMaj(terms.size(), 3);
        if (terms.isEmpty() || deviations.isEmpty()) {
            return;
        }
        DMatrixRMaj normal = new DMatrixRMaj(terms.size(), terms.size()), right = new DMatrixRMaj(terms.size(), 3);
        for (ReferenceDeviation deviation : deviations) {
            DMatrixRMaj values = valuesAt(deviation.place());
            Vector3 target = deviation.toReference();
            double weight = weightOf.applyAsDouble(deviation);
            CommonOps_DDRM.multAddTransB(weight, values, values, normal);
            CommonOps_DDRM.multAddTransB(
                    weight, values, new DMatrixRMaj(new double[] {target.x(), target.y(), target.z()}), right);
        }
        double totalWeight = normal.get(0, 0);
        for (int i = 0; i < terms.size(); i++) {
            Powers term = terms.get(i);
            normal.add(i, i, totalWeight * RIDGE * Math.pow(RIDGE_PER_DEGREE, term.x + term.y + term.z));
        }
        CommonOps_DDRM.solve(normal, right, coefficients);
    }

    /** The coordinates are scaled as {@link dev.coilfix.core.network.OutputCorrection} defines. */
    private DMatrixRMaj valuesAt(Vector3 position) {
        Vector3 at = position.minus(region.min().plus(region.max()).times(0.5))
                .times(2 / region.min().distanceTo(region.max()));
        return new DMatrixRMaj(terms.stream()
                .mapToDouble(term -> Math.pow(at.x(), term.x) * Math.pow(at.y(), term.y) * Math.pow(at.z(), term.z))
                .toArray());
    }

    Vector3 at(Vector3 position) {
        return terms.isEmpty()
                ? Vector3.ZERO
                : Matrix3Algebra.vectorAt(CommonOps_DDRM.multTransA(coefficients, valuesAt(position), null).data, 0);
    }

    /** Returns the coefficient of the term with an index in {@link Powers#upTo}, which is zero beyond the degree. */
    Vector3 coefficient(int term) {
        return term < terms.size() ? Matrix3Algebra.vectorAt(coefficients.data, 3 * term) : Vector3.ZERO;
    }
}
