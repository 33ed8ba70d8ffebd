package dev.coilfix.core.internal.environment;

import dev.coilfix.core.geometry.Box;
import dev.coilfix.core.geometry.Vector3;
import dev.coilfix.core.internal.Matrix3Algebra;
import dev.coilfix.core.network.ModeErrorGrid;

/**
 * Interpolates a {@link ModeErrorGrid}. The errors rise steeply near the boundary, so this interpolates their
 * logarithms.
 */
final class ModeVarianceMap {
    private final Box box;
    private final int[] counts;
    private final double[] logVariances;

    ModeVarianceMap(ModeErrorGrid grid, Box box) {
        this.box = box;
        counts = new int[] {grid.xCount(), grid.yCount(), grid.zCount()};
        logVariances =
                grid.errors().stream().mapToDouble(error -> 2 * Math.log(error)).toArray();
    }

    /** Returns the squared error at a position, or at the nearest point of the box. */
    double at(Vector3 position) {
        double x = index(position, 0), y = index(position, 1), z = index(position, 2);
        int i = Math.min((int) x, counts[0] - 2),
                j = Math.min((int) y, counts[1] - 2),
                k = Math.min((int) z, counts[2] - 2);
        double sum = 0;
        for (int corner = 0; corner < 8; corner++) {
            int ci = i + (corner & 1), cj = j + ((corner >> 1) & 1), ck = k + (corner >> 2);
            sum += (1 - Math.abs(x - ci))
                    * (1 - Math.abs(y - cj))
                    * (1 - Math.abs(z - ck))
                    * logVariances[ci + counts[0] * (cj + counts[1] * ck)];
        }
        return Math.exp(sum);
    }

    private double index(Vector3 position, int axis) {
        double along = Matrix3Algebra.component(position.minus(box.min()), axis),
                length = Matrix3Algebra.component(box.max().minus(box.min()), axis);
        return (counts[axis] - 1) * (along >= length ? 1 : along > 0 ? along / length : 0);
    }
}
