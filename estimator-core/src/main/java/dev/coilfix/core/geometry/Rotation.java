package dev.coilfix.core.geometry;

/**
 * A rotation, as a unit quaternion. As a node's orientation it turns the node's frame into the site's, so the columns
 * of its {@link #matrix()} are the node's axes. The constructor scales any non-zero quaternion to unit length.
 */
public record Rotation(double x, double y, double z, double w) {
    public static final Rotation IDENTITY = new Rotation(0, 0, 0, 1);

    public Rotation {
        double norm = Math.sqrt(x * x + y * y + z * z + w * w);
        if (!(norm > 0) || Double.isInfinite(norm)) {
            throw new IllegalArgumentException(
                    "the quaternion (%s, %s, %s, %s) is not a rotation".formatted(x, y, z, w));
        }
        // Leaving a unit quaternion alone lets it be saved and read back bit for bit.
        if (Math.abs(norm - 1) > 1e-15) {
            x /= norm;
            y /= norm;
            z /= norm;
            w /= norm;
        }
    }

    /** Returns the rotation about a vector's direction by its length in radians. */
    public static Rotation fromRotationVector(Vector3 turn) {
        double angle = turn.norm();
        Vector3 part = turn.times(angle == 0 ? 0 : Math.sin(angle / 2) / angle);
        return new Rotation(part.x(), part.y(), part.z(), Math.cos(angle / 2));
    }

    /** Returns the rotation about z by yaw, then about the new y by pitch, then about the new x by roll. */
    public static Rotation fromEulerDegrees(double yaw, double pitch, double roll) {
        return fromRotationVector(Vector3.Z.times(Math.toRadians(yaw)))
                .times(fromRotationVector(Vector3.Y.times(Math.toRadians(pitch))))
                .times(fromRotationVector(Vector3.X.times(Math.toRadians(roll))));
    }

    /** Converts a rotation matrix. Of the two equal quaternions, the result is the one whose w is not negative. */
    public static Rotation fromMatrix(Matrix3 m) {
        double wx = m.zy() - m.yz(), wy = m.xz() - m.zx(), wz = m.yx() - m.xy();
        double xy = m.xy() + m.yx(), xz = m.xz() + m.zx(), yz = m.yz() + m.zy();
        double trace = m.trace();
        // Each of the four forms gives the quaternion times one of its components. Using the largest component avoids
        // losing precision.
        if (trace >= m.xx() && trace >= m.yy() && trace >= m.zz()) {
            return new Rotation(wx, wy, wz, 1 + trace);
        }
        if (m.xx() >= m.yy() && m.xx() >= m.zz()) {
            return withPositiveW(1 + 2 * m.xx() - trace, xy, xz, wx);
        }
        return m.yy() >= m.zz()
                ? withPositiveW(xy, 1 + 2 * m.yy() - trace, yz, wy)
                : withPositiveW(xz, yz, 1 + 2 * m.zz() - trace, wz);
    }

    private static Rotation withPositiveW(double x, double y, double z, double w) {
        double sign = w < 0 ? -1 : 1;
        return new Rotation(sign * x, sign * y, sign * z, sign * w);
    }

    public Matrix3 matrix() {
        return new Matrix3(
                1 - 2 * (y * y + z * z),
                2 * (x * y - z * w),
                2 * (x * z + y * w),
                2 * (x * y + z * w),
                1 - 2 * (x * x + z * z),
                2 * (y * z - x * w),
                2 * (x * z - y * w),
                2 * (y * z + x * w),
                1 - 2 * (x * x + y * y));
    }

    public Vector3 apply(Vector3 vector) {
        return matrix().times(vector);
    }

    /** Returns the rotation that applies {@code first} and then this one. */
    public Rotation times(Rotation first) {
        return new Rotation(
                w * first.x + x * first.w + y * first.z - z * first.y,
                w * first.y + y * first.w + z * first.x - x * first.z,
                w * first.z + z * first.w + x * first.y - y * first.x,
                w * first.w - x * first.x - y * first.y - z * first.z);
    }

    public Rotation inverse() {
        return new Rotation(-x, -y, -z, w);
    }

    /**
     * Returns this rotation as whichever of its two quaternions, q and -q, is nearer to another quaternion. Applying
     * this along a series keeps its components from jumping, so that they can be plotted, averaged and interpolated.
     */
    public Rotation withSignNearest(Rotation previous) {
        boolean opposite = x * previous.x + y * previous.y + z * previous.z + w * previous.w < 0;
        // Subtracting from zero, unlike negating, never gives -0.0.
        return opposite ? new Rotation(0 - x, 0 - y, 0 - z, 0 - w) : this;
    }

    /** Returns the axis times the angle, which is at most pi. */
    public Vector3 rotationVector() {
        Vector3 part = new Vector3(x, y, z).times(w < 0 ? -1 : 1);
        double sine = part.norm();
        return sine == 0 ? Vector3.ZERO : part.times(2 * Math.atan2(sine, Math.abs(w)) / sine);
    }

    /** Returns the angle of the shortest rotation from this one to another. */
    public double angleTo(Rotation other) {
        return other.times(inverse()).rotationVector().norm();
    }
}
