package dev.coilfix.core.estimation;

import dev.coilfix.core.geometry.Matrix3;
import dev.coilfix.core.internal.linalg.PoseCovarianceMatrix;
import java.util.Objects;

/** The 6x6 covariance of a pose, ordered as in ROS: x, y and z, then small rotations about the site's axes. */
public final class PoseCovariance {
    private final PoseCovarianceMatrix matrix;

    PoseCovariance(PoseCovarianceMatrix matrix) {
        this.matrix = matrix;
    }

    PoseCovarianceMatrix matrix() {
        return matrix;
    }

    public double get(int row, int column) {
        return matrix.get(Objects.checkIndex(row, 6), Objects.checkIndex(column, 6));
    }

    /** Returns the 36 entries by rows. */
    public double[] toArray() {
        return matrix.toArray();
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
