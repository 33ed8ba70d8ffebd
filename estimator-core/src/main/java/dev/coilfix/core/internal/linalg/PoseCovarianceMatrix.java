package dev.coilfix.core.internal.linalg;

import dev.coilfix.core.geometry.Vector3;
import dev.coilfix.core.internal.Matrix3Algebra;
import dev.coilfix.core.network.PoseError;
import java.util.Arrays;
import org.ejml.data.DMatrixRMaj;
import org.ejml.dense.row.CommonOps_DDRM;

/**
 * The 6x6 covariance of a pose, with the operations that the estimators need. The order is x, y and z, then small
 * rotations about the site's axes. The constructor takes 36 entries in row-major order, and does not copy them.
 */
public final class PoseCovarianceMatrix {
    private final double[] byRows;

    public PoseCovarianceMatrix(double[] byRows) {
        this.byRows = byRows;
    }

    /** Copies the symmetric part of a matrix. */
    public static PoseCovarianceMatrix of(DMatrixRMaj matrix) {
        double[] byRows = new double[36];
        Arrays.setAll(byRows, i -> (matrix.get(i / 6, i % 6) + matrix.get(i % 6, i / 6)) / 2);
        return new PoseCovarianceMatrix(byRows);
    }

    public DMatrixRMaj toMatrix() {
        return DMatrixRMaj.wrap(6, 6, toArray());
    }

    /** Returns this covariance with an isotropic error added. */
    public PoseCovarianceMatrix plus(PoseError error) {
        return plus(error, 1);
    }

    public PoseCovarianceMatrix minus(PoseError error) {
        return plus(error, -1);
    }

    private PoseCovarianceMatrix plus(PoseError error, double sign) {
        double[] sum = byRows.clone();
        for (int i = 0; i < 6; i++) {
            sum[7 * i] += sign * Math.pow(i < 3 ? error.positionM() : error.orientationRad(), 2) / 3;
        }
        return new PoseCovarianceMatrix(sum);
    }

    /** Returns the covariance at the far end of a rigid lever arm, which is given along the site's axes. */
    public PoseCovarianceMatrix atLeverArm(Vector3 arm) {
        return transformedBy(leverArmJacobian(arm));
    }

    /** Returns the covariance of a function of the pose, given that function's 6x6 Jacobian. */
    public PoseCovarianceMatrix transformedBy(DMatrixRMaj jacobian) {
        return of(CommonOps_DDRM.multTransB(CommonOps_DDRM.mult(jacobian, toMatrix(), null), jacobian, null));
    }

    /** Returns the Jacobian that maps a pose's translation and rotation to those at the far end of a lever arm. */
    public static DMatrixRMaj leverArmJacobian(Vector3 arm) {
        DMatrixRMaj jacobian = CommonOps_DDRM.identity(6);
        for (int axis = 0; axis < 3; axis++) {
            Vector3 displacement = Matrix3Algebra.AXES.get(axis).cross(arm);
            for (int row = 0; row < 3; row++) {
                jacobian.set(row, 3 + axis, Matrix3Algebra.component(displacement, row));
            }
        }
        return jacobian;
    }

    public double get(int row, int column) {
        return byRows[6 * row + column];
    }

    public double[] toArray() {
        return byRows.clone();
    }

    /** Returns the trace of the position block. */
    public double positionVariance() {
        return byRows[0] + byRows[7] + byRows[14];
    }

    /** Returns the trace of the rotation block. */
    public double orientationVariance() {
        return byRows[21] + byRows[28] + byRows[35];
    }
}
