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

/**
 * Converts between the poses that the solver works with and those that are reported, which have been through an
 * {@link OutputCorrection}. The correction stretches and turns space slightly, so it changes covariances too.
 */
final class CorrectionPropagation {
    /** The step of the finite differences, as a fraction of the diagonal of the correction's region. */
    private static final double RELATIVE_STEP = 1e-6;

    /** Each step of the inversion multiplies its error by the correction's slope, which is a few per cent. */
    private static final int INVERSION_STEPS = 4;

    private CorrectionPropagation() {}

    /** Returns the solver's pose that the correction takes to a reported pose. */
    static Pose undo(Pose corrected, OutputCorrection correction) {
        Pose pose = corrected;
        for (int i = 0; i < INVERSION_STEPS; i++) {
            Pose reached = correction.apply(pose);
            pose = new Pose(
                    pose.position().plus(corrected.position().minus(reached.position())),
                    pose.orientation().times(reached.orientation().inverse()).times(corrected.orientation()));
        }
        return pose;
    }

    /** Returns the quality of a pose after it has been corrected. A quality without a covariance is unchanged. */
    static PoseQuality qualityAfter(PoseQuality quality, Pose uncorrected, OutputCorrection correction) {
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
