package dev.coilfix.core.internal.graph;

import dev.coilfix.core.geometry.Matrix3;
import dev.coilfix.core.geometry.Vector3;
import dev.coilfix.core.internal.Matrix3Algebra;
import dev.coilfix.core.internal.linalg.BlockAccumulator;
import org.jspecify.annotations.Nullable;

/**
 * Ideal point dipoles: H = Rb' G Ra, where G = w (1.5 uu' - 0.5 I), w = coupling / r^3, and u points from a to b.
 *
 * <p>Rotating the error into the site's frame, E = Rb H Ra' - G, preserves its norm and takes both orientations out of
 * the derivatives. The information matrix then depends only on r and u, and no Jacobian is ever stored.
 */
public enum DipoleMeasurementModel implements MeasurementModel {
    INSTANCE;

    @Override
    public double gradient(NodePair pair, double[] gradient) {
        Vector3 between = pair.b.position.minus(pair.a.position);
        double inverseDistance = 1 / between.norm();
        Vector3 u = between.times(inverseDistance);
        double w = pair.coupling * inverseDistance * inverseDistance * inverseDistance;
        Matrix3 error = pair.b
                .rotation
                .times(pair.mean)
                .times(pair.a.rotation.transposed())
                .minus(field(u, w));

        Vector3 along = error.times(u);
        Vector3 byPosition = along.plus(error.transposed().times(u)).plus(u.times(error.trace() - 5 * u.dot(along)));
        Vector3 byRotation =
                along.cross(u).times(1.5).minus(antisymmetricPart(error).times(0.5));
        Matrix3Algebra.store(
                byPosition.times(pair.weight * 1.5 * w * inverseDistance),
                byRotation.times(pair.weight * w),
                gradient,
                0);
        return pair.weight * error.squaredNorm();
    }

    /** Returns G. */
    public static Matrix3 field(Vector3 u, double w) {
        double x = 1.5 * w * u.x(), y = 1.5 * w * u.y(), z = 1.5 * w * u.z(), half = 0.5 * w;
        double xy = x * u.y(), xz = x * u.z(), yz = y * u.z();
        return new Matrix3(x * u.x() - half, xy, xz, xy, y * u.y() - half, yz, xz, yz, z * u.z() - half);
    }

    /** Returns a matrix's antisymmetric part as a vector: the outer product p q' gives the cross product p x q. */
    private static Vector3 antisymmetricPart(Matrix3 m) {
        return new Vector3(m.yz() - m.zy(), m.zx() - m.xz(), m.xy() - m.yx());
    }

    /**
     * With q = 1.5 w / r, the blocks are q^2 (2 I + 4 uu'), w^2 (1.25 I - 0.75 uu') and, between them, 1.5 q w [u]x.
     */
    @Override
    public void information(NodePair pair, double[] block) {
        writeBlocks(pair, block, null);
    }

    @Override
    public void addInformation(NodePair pair, PairWorkspace workspace, BlockAccumulator matrix) {
        writeBlocks(pair, workspace.block, matrix);
    }

    /**
     * Writes b's block and, given a matrix, adds all the pair's blocks to it. Node a's block is b's with u reversed.
     * The block between the nodes is the negative of b's, with its upper mixed part reversed and with w^2 (1.5 uu' - I)
     * between the rotations.
     */
    private static void writeBlocks(NodePair pair, double[] block, @Nullable BlockAccumulator matrix) {
        Vector3 between = pair.b.position.minus(pair.a.position);
        double inverseDistance = 1 / between.norm();
        Vector3 u = between.times(inverseDistance);
        double w = pair.coupling * inverseDistance * inverseDistance * inverseDistance, q = 1.5 * w * inverseDistance;
        double translation = pair.weight * q * q, rotation = pair.weight * w * w, mixed = 1.5 * pair.weight * q * w;
        storeAxial(2 * translation, 4 * translation, u, block, 0);
        storeAxial(1.25 * rotation, -0.75 * rotation, u, block, 21);
        storeCross(u.times(mixed), block, 3);
        storeCross(u.times(-mixed), block, 18);
        if (matrix == null) {
            return;
        }
        matrix.add(pair.b.row, pair.b.row, block, 1);
        if (!pair.a.anchor) {
            storeCross(u.times(-mixed), block, 3);
            storeCross(u.times(mixed), block, 18);
            matrix.add(pair.a.row, pair.a.row, block, 1);
            storeCross(u.times(-mixed), block, 18);
            storeAxial(-rotation, 1.5 * rotation, u, block, 21);
            matrix.add(pair.b.row, pair.a.row, block, -1);
        }
    }

    private static void storeAxial(double isotropic, double along, Vector3 u, double[] block, int at) {
        block[at] = isotropic + along * u.x() * u.x();
        block[at + 7] = isotropic + along * u.y() * u.y();
        block[at + 14] = isotropic + along * u.z() * u.z();
        block[at + 1] = block[at + 6] = along * u.x() * u.y();
        block[at + 2] = block[at + 12] = along * u.x() * u.z();
        block[at + 8] = block[at + 13] = along * u.y() * u.z();
    }

    private static void storeCross(Vector3 v, double[] block, int at) {
        block[at] = block[at + 7] = block[at + 14] = 0;
        block[at + 1] = -v.z();
        block[at + 2] = v.y();
        block[at + 6] = v.z();
        block[at + 8] = -v.x();
        block[at + 12] = -v.y();
        block[at + 13] = v.x();
    }
}
