package dev.coilfix.core.internal.graph;

import dev.coilfix.core.geometry.Matrix3;
import dev.coilfix.core.geometry.Vector3;
import dev.coilfix.core.internal.linalg.BlockAccumulator;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/**
 * Ideal point dipoles: H = Rb' G Ra, where G = w (1.5 uu' - 0.5 I), w = coupling / r^3, and u points from a to b.
 *
 * <p>Rotating the error into the site's frame, E = Rb H Ra' - G, preserves its norm and takes both orientations out of
 * the derivatives. The information matrix then depends only on r and u, and no Jacobian is ever stored.
 */
public enum DipoleMeasurementModel implements MeasurementModel {
    INSTANCE;

    private static final int NO_ROW = -1;

    @Override
    public double gradient(NodePair pair, double[] gradient) {
        Arrays.fill(gradient, 0, 6, 0);
        return addGradient(pair, gradient, NO_ROW, 0);
    }

    @Override
    public double addGradient(NodePair pair, PairWorkspace workspace, double[] gradient) {
        return addGradient(pair, gradient, pair.a.anchor ? NO_ROW : pair.a.row, pair.b.row);
    }

    /**
     * The products are formed with the offset r u and the measured matrix E + G, so that they need not wait for the
     * division and the square root. G's share of the gradient is only the term 3 w.
     */
    private static double addGradient(NodePair pair, double[] gradient, int rowOfA, int rowOfB) {
        Vector3 between = pair.b.position.minus(pair.a.position);
        double squared = between.dot(between), inverseSquared = 1 / squared;
        double w = pair.coupling * inverseSquared * inverseSquared * Math.sqrt(squared), scale = pair.weight * w;
        Matrix3 measured = pair.b.rotation.times(pair.mean).times(pair.a.rotation.transposed());
        double misfit =
                pair.weight * measured.minus(field(between, w, inverseSquared)).squaredNorm();

        Vector3 along = measured.times(between);
        Vector3 byPosition = along.plus(measured.transposed().times(between))
                .plus(between.times(measured.trace() - 5 * between.dot(along) * inverseSquared + 3 * w))
                .times(1.5 * scale * inverseSquared);
        Vector3 byRotation = along.cross(between)
                .times(1.5 * scale * inverseSquared)
                .minus(antisymmetricPart(measured).times(0.5 * scale));
        addSix(byPosition, byRotation, 1, gradient, rowOfB);
        if (rowOfA != NO_ROW) {
            addSix(byPosition, byRotation.plus(between.cross(byPosition)), -1, gradient, rowOfA);
        }
        return misfit;
    }

    private static void addSix(Vector3 first, Vector3 second, double sign, double[] sum, int at) {
        sum[at + 5] += sign * second.z();
        sum[at] += sign * first.x();
        sum[at + 1] += sign * first.y();
        sum[at + 2] += sign * first.z();
        sum[at + 3] += sign * second.x();
        sum[at + 4] += sign * second.y();
    }

    /** Returns G. */
    public static Matrix3 field(Vector3 u, double w) {
        return field(u, w, 1);
    }

    /** Returns G for any multiple v of u, given the inverse of v's squared length. */
    private static Matrix3 field(Vector3 v, double w, double inverseSquared) {
        double along = 1.5 * w * inverseSquared, half = 0.5 * w;
        double x = along * v.x(), y = along * v.y(), z = along * v.z();
        double xy = x * v.y(), xz = x * v.z(), yz = y * v.z();
        return new Matrix3(x * v.x() - half, xy, xz, xy, y * v.y() - half, yz, xz, yz, z * v.z() - half);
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
        // Only even powers of the distance remain once u is written as the offset over r, so no root is needed.
        double inverseSquared = 1 / between.dot(between), wTimesR = pair.coupling * inverseSquared;
        double rotation = pair.weight * wTimesR * wTimesR * inverseSquared;
        double translation = 2.25 * rotation * inverseSquared;
        storeAxial(2 * translation, 4 * translation * inverseSquared, between, block, 0);
        storeAxial(1.25 * rotation, -0.75 * rotation * inverseSquared, between, block, 21);
        storeCross(between.times(translation), block, 3);
        storeCross(between.times(-translation), block, 18);
        if (matrix == null) {
            return;
        }
        matrix.add(pair.b.row, pair.b.row, block, 1);
        if (!pair.a.anchor) {
            storeCross(between.times(-translation), block, 3);
            storeCross(between.times(translation), block, 18);
            matrix.add(pair.a.row, pair.a.row, block, 1);
            storeCross(between.times(-translation), block, 18);
            storeAxial(-rotation, 1.5 * rotation * inverseSquared, between, block, 21);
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
