package dev.coilfix.core.estimation;

import dev.coilfix.core.geometry.Matrix3;
import dev.coilfix.core.network.PoseError;
import java.util.Objects;

/** The 6x6 covariance of a pose, ordered as in ROS: x, y and z, then small rotations about the site's axes. */
public final class PoseCovariance {
    private final double[] byRows;

    PoseCovariance(double[] byRows) {
        this.byRows = byRows;
    }

    /** Returns this covariance with an error added that is the same in every direction. */
    PoseCovariance plus(PoseError error) {
        double[] sum = byRows.clone();
        for (int i = 0; i < 6; i++) {
            sum[7 * i] += Math.pow(i < 3 ? error.positionM() : error.orientationRad(), 2) / 3;
        }
        return new PoseCovariance(sum);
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
