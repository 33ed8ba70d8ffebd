package dev.coilfix.core.estimation;

import dev.coilfix.core.geometry.Matrix3;
import dev.coilfix.core.geometry.Vector3;
import dev.coilfix.core.internal.Algebra;
import dev.coilfix.core.network.PoseError;
import java.util.Arrays;
import java.util.Objects;
import org.ejml.data.DMatrixRMaj;
import org.ejml.dense.row.CommonOps_DDRM;

/** The 6x6 covariance of a pose, ordered as in ROS: x, y and z, then small rotations about the site's axes. */
public final class PoseCovariance {
    private final double[] byRows;

    PoseCovariance(double[] byRows) {
        this.byRows = byRows;
    }

    static PoseCovariance of(DMatrixRMaj matrix) {
        double[] byRows = new double[36];
        Arrays.setAll(byRows, i -> (matrix.get(i / 6, i % 6) + matrix.get(i % 6, i / 6)) / 2);
        return new PoseCovariance(byRows);
    }

    DMatrixRMaj toMatrix() {
        return DMatrixRMaj.wrap(6, 6, toArray());
    }

    /** Returns this covariance with an error added that is the same in every direction. */
    PoseCovariance plus(PoseError error) {
        return plus(error, 1);
    }

    PoseCovariance minus(PoseError error) {
        return plus(error, -1);
    }

    private PoseCovariance plus(PoseError error, double sign) {
        double[] sum = byRows.clone();
        for (int i = 0; i < 6; i++) {
            sum[7 * i] += sign * Math.pow(i < 3 ? error.positionM() : error.orientationRad(), 2) / 3;
        }
        return new PoseCovariance(sum);
    }

    /** Returns the covariance at the far end of a rigid arm, which is given along the site's axes. */
    PoseCovariance carriedAlong(Vector3 arm) {
        DMatrixRMaj carry = carrying(arm);
        return of(CommonOps_DDRM.multTransB(CommonOps_DDRM.mult(carry, toMatrix(), null), carry, null));
    }

    /** Returns the matrix that turns a pose's shift and turn into those at the far end of an arm. */
    static DMatrixRMaj carrying(Vector3 arm) {
        DMatrixRMaj carry = CommonOps_DDRM.identity(6);
        for (int axis = 0; axis < 3; axis++) {
            Vector3 swing = Algebra.AXES.get(axis).cross(arm);
            for (int row = 0; row < 3; row++) {
                carry.set(row, 3 + axis, Algebra.component(swing, row));
            }
        }
        return carry;
    }

    public double get(int row, int column) {
        return byRows[6 * Objects.checkIndex(row, 6) + Objects.checkIndex(column, 6)];
    }

    /** Returns the 36 entries by rows. */
    public double[] toArray() {
        return byRows.clone();
    }

    /** Returns the position block, in square metres. */
    public Matrix3 position() {
        return Matrix3.of(this::get);
    }

    /** Returns the rotation block, in square radians. */
    public Matrix3 orientation() {
        return Matrix3.of((row, column) -> get(3 + row, 3 + column));
    }
}
