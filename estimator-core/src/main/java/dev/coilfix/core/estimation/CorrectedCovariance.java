package dev.coilfix.core.estimation;

import dev.coilfix.core.geometry.Pose;
import dev.coilfix.core.geometry.Rotation;
import dev.coilfix.core.geometry.Vector3;
import dev.coilfix.core.internal.Matrix3Algebra;
import dev.coilfix.core.internal.graph.PoseQuality;
import dev.coilfix.core.internal.linalg.PoseCovarianceMatrix;
import dev.coilfix.core.network.OutputCorrection;
import org.ejml.data.DMatrixRMaj;
import org.ejml.dense.row.CommonOps_DDRM;

/** Propagates a pose's covariance through an {@link OutputCorrection}, which stretches and turns space slightly. */
final class CorrectedCovariance {
    /** The step of the finite differences, as a fraction of the diagonal of the correction's region. */
    private static final double RELATIVE_STEP = 1e-6;

    private CorrectedCovariance() {}

    /** Returns the quality of a pose after it has been corrected. A quality without a covariance is unchanged. */
    static PoseQuality of(PoseQuality quality, Pose uncorrected, OutputCorrection correction) {
        PoseCovarianceMatrix covariance = quality.covariance();
        if (covariance == null) {
            return quality;
        }
        Pose corrected = correction.apply(uncorrected);
        Rotation turn = corrected.orientation().times(uncorrected.orientation().inverse());
        double step = RELATIVE_STEP
                * correction.region().min().distanceTo(correction.region().max());
        DMatrixRMaj transposedJacobian = new DMatrixRMaj(6, 6);
        for (int i = 0; i < 3; i++) {
            Vector3 axis = Matrix3Algebra.AXES.get(i);
            Pose moved = correction.apply(
                    new Pose(uncorrected.position().plus(axis.times(step)), uncorrected.orientation()));
            Matrix3Algebra.store(
                    moved.position().minus(corrected.position()).times(1 / step),
                    moved.orientation()
                            .times(corrected.orientation().inverse())
                            .rotationVector()
                            .times(1 / step),
                    transposedJacobian.data,
                    6 * i);
            Matrix3Algebra.store(Vector3.ZERO, turn.apply(axis), transposedJacobian.data, 6 * (3 + i));
        }
        return quality.withCovariance(covariance.transformedBy(CommonOps_DDRM.transpose(transposedJacobian, null)));
    }
}
