package dev.coilfix.core.internal;

import dev.coilfix.core.geometry.Matrix3;
import dev.coilfix.core.geometry.Rotation;
import dev.coilfix.core.geometry.Vector3;
import java.util.List;
import java.util.function.IntFunction;
import java.util.function.IntToDoubleFunction;
import java.util.stream.Stream;
import org.ejml.data.DMatrixRMaj;
import org.ejml.dense.row.SingularOps_DDRM;
import org.ejml.dense.row.factory.DecompositionFactory_DDRM;

/** Helper functions on 3x3 matrices, vectors and sets of points, beyond what the public geometry types offer. */
public final class Matrix3Algebra {
    public static final List<Vector3> AXES = List.of(Vector3.X, Vector3.Y, Vector3.Z);
    public static final List<String> AXIS_NAMES = List.of("x", "y", "z");

    /** The 24 rotations that take a cube into itself. No orientation is more than 63 degrees from one of them. */
    public static final List<Matrix3> CUBE_TURNS = cubeTurns();

    private Matrix3Algebra() {}

    private static List<Matrix3> cubeTurns() {
        List<Vector3> ways =
                AXES.stream().flatMap(axis -> Stream.of(axis, axis.times(-1))).toList();
        return ways.stream()
                .flatMap(x -> ways.stream().filter(y -> x.dot(y) == 0).map(y -> Matrix3.fromColumns(x, y, x.cross(y))))
                .toList();
    }

    public static double component(Vector3 vector, int axis) {
        return axis == 0 ? vector.x() : axis == 1 ? vector.y() : vector.z();
    }

    public static Vector3 vectorAt(double[] entries, int at) {
        return new Vector3(entries[at], entries[at + 1], entries[at + 2]);
    }

    /** Writes a vector into three entries from an index on. */
    public static void store(Vector3 vector, double[] entries, int at) {
        entries[at] = vector.x();
        entries[at + 1] = vector.y();
        entries[at + 2] = vector.z();
    }

    /** Writes a matrix by rows into nine entries from an index on. */
    public static void store(Matrix3 m, double[] entries, int at) {
        store(new Vector3(m.xx(), m.xy(), m.xz()), entries, at);
        store(new Vector3(m.yx(), m.yy(), m.yz()), entries, at + 3);
        store(new Vector3(m.zx(), m.zy(), m.zz()), entries, at + 6);
    }

    /** Writes two vectors into six entries from an index on. */
    public static void store(Vector3 first, Vector3 second, double[] entries, int at) {
        store(first, entries, at);
        store(second, entries, at + 3);
    }

    public static Vector3 column(Matrix3 m, int column) {
        return new Vector3(m.get(0, column), m.get(1, column), m.get(2, column));
    }

    public static Matrix3 fromColumns(IntFunction<Vector3> column) {
        return Matrix3.fromColumns(column.apply(0), column.apply(1), column.apply(2));
    }

    public static Matrix3 diagonal(IntToDoubleFunction entry) {
        return fromColumns(i -> AXES.get(i).times(entry.applyAsDouble(i)));
    }

    public static double determinant(Matrix3 m) {
        return column(m, 0).cross(column(m, 1)).dot(column(m, 2));
    }

    /** Scales a matrix by the positive or negative number that makes its determinant one. */
    public static Matrix3 withUnitDeterminant(Matrix3 m) {
        return m.times(1 / Math.cbrt(determinant(m)));
    }

    /** Returns the inverse, or zero for a singular matrix. */
    public static Matrix3 inverse(Matrix3 m) {
        return m.inverse().orElse(Matrix3.ZERO);
    }

    /** Returns the rotation whose entries are closest to a matrix's. */
    public static Matrix3 nearestRotation(Matrix3 m) {
        if (!m.isFinite()) {
            return Matrix3.IDENTITY;
        }
        Svd svd = Svd.of(m);
        Matrix3 u = svd.u, v = svd.v;
        double handedness = Math.signum(determinant(u) * determinant(v));
        return u.times(diagonal(i -> i < 2 ? 1 : handedness)).times(v.transposed());
    }

    /** Returns the smallest rotation that takes one unit vector to another. */
    public static Rotation shortestRotation(Vector3 from, Vector3 to) {
        Vector3 normal = from.cross(to);
        double w = 1 + from.dot(to);
        return w < 1e-12
                ? Rotation.fromRotationVector(from.perpendicular().times(Math.PI))
                : new Rotation(normal.x(), normal.y(), normal.z(), w);
    }

    /** Returns a matrix's left singular vectors as columns, the strongest first. */
    public static Matrix3 principalDirections(Matrix3 m) {
        return Svd.of(m).u;
    }

    private record Svd(Matrix3 u, Matrix3 values, Matrix3 v) {
        static Svd of(Matrix3 m) {
            DMatrixRMaj u = new DMatrixRMaj(3, 3), v = new DMatrixRMaj(3, 3), values = new DMatrixRMaj(3, 3);
            var svd = DecompositionFactory_DDRM.svd(3, 3, true, true, true);
            svd.decompose(new DMatrixRMaj(
                    3, 3, true, m.xx(), m.xy(), m.xz(), m.yx(), m.yy(), m.yz(), m.zx(), m.zy(), m.zz()));
            SingularOps_DDRM.descendingOrder(svd.getU(u, false), false, svd.getW(values), svd.getV(v, false), false);
            return new Svd(Matrix3.of(u::get), Matrix3.of(values::get), Matrix3.of(v::get));
        }
    }

    /** Returns the sum of three diagonal entries from an index on. */
    public static double traceOfThree(DMatrixRMaj matrix, int at) {
        return matrix.get(at, at) + matrix.get(at + 1, at + 1) + matrix.get(at + 2, at + 2);
    }

    public static Vector3 mean(List<Vector3> points) {
        return points.stream().reduce(Vector3.ZERO, Vector3::plus).times(1.0 / points.size());
    }

    /** Returns the RMS extent of some points along their three principal directions, the longest first. */
    public static Vector3 extent(List<Vector3> points) {
        Matrix3 variances = Svd.of(scatter(points)).values;
        return new Vector3(Math.sqrt(variances.xx()), Math.sqrt(variances.yy()), Math.sqrt(variances.zz()));
    }

    /**
     * Returns whether some points are nearly collinear: their spread across their line is at most a twentieth of their
     * spread along it.
     */
    public static boolean areInLine(List<Vector3> points) {
        Vector3 extent = extent(points);
        return !(extent.y() > 0.05 * extent.x());
    }

    /** Returns the covariance of some points. */
    public static Matrix3 scatter(List<Vector3> points) {
        Vector3 middle = mean(points);
        return points.stream()
                .map(point -> Matrix3.outer(point.minus(middle), point.minus(middle)))
                .reduce(Matrix3.ZERO, Matrix3::plus)
                .times(1.0 / points.size());
    }
}
