package dev.coilfix.core.geometry;

import java.util.Objects;
import java.util.Optional;
import org.ejml.data.DMatrix3x3;
import org.ejml.dense.fixed.CommonOps_DDF3;

/** A real 3x3 matrix. An entry is named by row, then column: {@code xy} is in the first row and the second column. */
public record Matrix3(
        double xx, double xy, double xz, double yx, double yy, double yz, double zx, double zy, double zz) {
    public static final Matrix3 ZERO = new Matrix3(0, 0, 0, 0, 0, 0, 0, 0, 0);
    public static final Matrix3 IDENTITY = new Matrix3(1, 0, 0, 0, 1, 0, 0, 0, 1);

    /** Supplies the entries of a matrix that is being built. */
    @FunctionalInterface
    public interface Entries {
        double at(int row, int column);
    }

    /** Builds a matrix, asking for its entries row by row. */
    public static Matrix3 of(Entries entries) {
        return new Matrix3(
                entries.at(0, 0),
                entries.at(0, 1),
                entries.at(0, 2),
                entries.at(1, 0),
                entries.at(1, 1),
                entries.at(1, 2),
                entries.at(2, 0),
                entries.at(2, 1),
                entries.at(2, 2));
    }

    public static Matrix3 fromColumns(Vector3 a, Vector3 b, Vector3 c) {
        return new Matrix3(a.x(), b.x(), c.x(), a.y(), b.y(), c.y(), a.z(), b.z(), c.z());
    }

    /** Returns the outer product a b'. */
    public static Matrix3 outer(Vector3 a, Vector3 b) {
        return fromColumns(a.times(b.x()), a.times(b.y()), a.times(b.z()));
    }

    public double get(int row, int column) {
        return pick(row, pick(column, xx, xy, xz), pick(column, yx, yy, yz), pick(column, zx, zy, zz));
    }

    private static double pick(int index, double first, double second, double third) {
        return Objects.checkIndex(index, 3) == 0 ? first : index == 1 ? second : third;
    }

    public Matrix3 transposed() {
        return new Matrix3(xx, yx, zx, xy, yy, zy, xz, yz, zz);
    }

    public Matrix3 plus(Matrix3 m) {
        return new Matrix3(
                xx + m.xx, xy + m.xy, xz + m.xz, yx + m.yx, yy + m.yy, yz + m.yz, zx + m.zx, zy + m.zy, zz + m.zz);
    }

    public Matrix3 minus(Matrix3 m) {
        return new Matrix3(
                xx - m.xx, xy - m.xy, xz - m.xz, yx - m.yx, yy - m.yy, yz - m.yz, zx - m.zx, zy - m.zy, zz - m.zz);
    }

    public Matrix3 times(double f) {
        return new Matrix3(xx * f, xy * f, xz * f, yx * f, yy * f, yz * f, zx * f, zy * f, zz * f);
    }

    public Vector3 times(Vector3 v) {
        return new Vector3(
                xx * v.x() + xy * v.y() + xz * v.z(),
                yx * v.x() + yy * v.y() + yz * v.z(),
                zx * v.x() + zy * v.y() + zz * v.z());
    }

    public Matrix3 times(Matrix3 m) {
        return new Matrix3(
                xx * m.xx + xy * m.yx + xz * m.zx,
                xx * m.xy + xy * m.yy + xz * m.zy,
                xx * m.xz + xy * m.yz + xz * m.zz,
                yx * m.xx + yy * m.yx + yz * m.zx,
                yx * m.xy + yy * m.yy + yz * m.zy,
                yx * m.xz + yy * m.yz + yz * m.zz,
                zx * m.xx + zy * m.yx + zz * m.zx,
                zx * m.xy + zy * m.yy + zz * m.zy,
                zx * m.xz + zy * m.yz + zz * m.zz);
    }

    /** Returns the inverse, or nothing if the matrix is singular. */
    public Optional<Matrix3> inverse() {
        DMatrix3x3 m = new DMatrix3x3(xx, xy, xz, yx, yy, yz, zx, zy, zz);
        boolean inverted = CommonOps_DDF3.invert(m, m);
        return Optional.of(of(m::get)).filter(inverse -> inverted && inverse.isFinite());
    }

    public double trace() {
        return xx + yy + zz;
    }

    /** Returns the sum of the squared entries. */
    public double squaredNorm() {
        return (xx * xx + xy * xy + xz * xz) + (yx * yx + yy * yy + yz * yz) + (zx * zx + zy * zy + zz * zz);
    }

    public boolean isFinite() {
        // Zero times an entry is zero unless that entry is infinite or NaN.
        return times(0).squaredNorm() == 0;
    }
}
