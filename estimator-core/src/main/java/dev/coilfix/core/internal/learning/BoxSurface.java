package dev.coilfix.core.internal.learning;

import dev.coilfix.core.geometry.Box;
import dev.coilfix.core.geometry.Vector3;
import dev.coilfix.core.internal.Matrix3Algebra;
import java.util.ArrayList;
import java.util.List;

/** Spreads points evenly over the six faces of a box. */
final class BoxSurface {
    private BoxSurface() {}

    /** Returns the distance between neighbours when the surface has a given number of points. */
    static double spacing(Box box, int count) {
        Vector3 size = box.max().minus(box.min());
        double area = 2 * (size.x() * size.y() + size.y() * size.z() + size.z() * size.x());
        // A box that is as thin as a line has no area, so its points are spread along its length.
        return Math.max(Math.sqrt(area / count), size.norm() / count);
    }

    /** Returns about the given number of points, each in the middle of a cell of a grid on its face. */
    static List<Vector3> points(Box box, int count) {
        Vector3 size = box.max().minus(box.min());
        double spacing = spacing(box, count);
        List<Vector3> points = new ArrayList<>();
        for (int axis = 0; axis < 3; axis++) {
            Vector3 across = edge(size, axis), u = edge(size, axis + 1), v = edge(size, axis + 2);
            long rows = Math.max(1, Math.round(u.norm() / spacing)),
                    columns = Math.max(1, Math.round(v.norm() / spacing));
            for (int row = 0; row < rows; row++) {
                for (int column = 0; column < columns; column++) {
                    Vector3 point = box.min().plus(u.times((row + 0.5) / rows)).plus(v.times((column + 0.5) / columns));
                    points.add(point);
                    points.add(point.plus(across));
                }
            }
        }
        return points;
    }

    private static Vector3 edge(Vector3 size, int axis) {
        return Matrix3Algebra.AXES.get(axis % 3).times(Matrix3Algebra.component(size, axis % 3));
    }
}
