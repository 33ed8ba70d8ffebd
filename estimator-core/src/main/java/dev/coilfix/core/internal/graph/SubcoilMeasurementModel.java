package dev.coilfix.core.internal.graph;

import dev.coilfix.core.geometry.Matrix3;
import dev.coilfix.core.internal.LoopCouplingSeries;
import dev.coilfix.core.internal.Matrix3Algebra;
import dev.coilfix.core.internal.linalg.BlockAccumulator;

/**
 * The general measurement model, for calibrated coils, close loops and partial matrices. Each of the nine pairs of
 * subcoils is evaluated with the {@link LoopCouplingSeries}, using its own gains, axes, centres and radii.
 */
public enum SubcoilMeasurementModel implements MeasurementModel {
    INSTANCE;

    /** Each matrix entry is stored as its six derivatives followed by its value. */
    static final int VALUE = 6, STRIDE = 7;

    @Override
    public boolean needsSubcoilEntries() {
        return true;
    }

    @Override
    public double gradient(NodePair pair, double[] gradient) {
        return gradientOf(pair, evaluate(pair), pair.workspace.block, gradient);
    }

    @Override
    public double addGradient(NodePair pair, PairWorkspace workspace, double[] gradient) {
        double misfit = gradientOf(pair, workspace.entries, workspace.block, workspace.gradient);
        FreeSpaceTerms.addGradient(pair, workspace.gradient, gradient);
        return misfit;
    }

    private static double gradientOf(NodePair pair, double[] entries, double[] scratch, double[] gradient) {
        Matrix3Algebra.store(pair.mean, scratch, 0);
        double squaredError = 0, s0 = 0, s1 = 0, s2 = 0, s3 = 0, s4 = 0, s5 = 0;
        for (int entry = 0; entry < 9; entry++) {
            int at = STRIDE * entry;
            double error = pair.entryScales[entry] * scratch[entry] - entries[at + VALUE];
            squaredError += error * error;
            s0 += error * entries[at];
            s1 += error * entries[at + 1];
            s2 += error * entries[at + 2];
            s3 += error * entries[at + 3];
            s4 += error * entries[at + 4];
            s5 += error * entries[at + 5];
        }
        storeThree(s0, s1, s2, pair.weight, gradient, 0);
        storeThree(s3, s4, s5, pair.weight, gradient, 3);
        return pair.weight * squaredError;
    }

    @Override
    public void information(NodePair pair, double[] block) {
        informationOf(evaluate(pair), 0, STRIDE, pair.weight, block);
    }

    @Override
    public void addInformation(NodePair pair, PairWorkspace workspace, BlockAccumulator matrix) {
        informationOf(workspace.entries, 0, STRIDE, pair.weight, workspace.block);
        FreeSpaceTerms.addInformation(pair, workspace.block, matrix);
    }

    /** Writes J'WJ for a Jacobian whose nine rows lie a stride apart. Local variables keep the sums in registers. */
    static void informationOf(double[] entries, int first, int stride, double weight, double[] block) {
        double s00 = 0, s10 = 0, s11 = 0, s20 = 0, s21 = 0, s22 = 0, s30 = 0, s31 = 0, s32 = 0, s33 = 0, s40 = 0;
        double s41 = 0, s42 = 0, s43 = 0, s44 = 0, s50 = 0, s51 = 0, s52 = 0, s53 = 0, s54 = 0, s55 = 0;
        for (int entry = 0; entry < 9; entry++) {
            int at = first + stride * entry;
            double j0 = entries[at], j1 = entries[at + 1], j2 = entries[at + 2];
            double j3 = entries[at + 3], j4 = entries[at + 4], j5 = entries[at + 5];
            s00 += j0 * j0;
            s10 += j1 * j0;
            s11 += j1 * j1;
            s20 += j2 * j0;
            s21 += j2 * j1;
            s22 += j2 * j2;
            s30 += j3 * j0;
            s31 += j3 * j1;
            s32 += j3 * j2;
            s33 += j3 * j3;
            s40 += j4 * j0;
            s41 += j4 * j1;
            s42 += j4 * j2;
            s43 += j4 * j3;
            s44 += j4 * j4;
            s50 += j5 * j0;
            s51 += j5 * j1;
            s52 += j5 * j2;
            s53 += j5 * j3;
            s54 += j5 * j4;
            s55 += j5 * j5;
        }
        storeThree(s00, s10, s20, weight, block, 0);
        storeThree(s30, s40, s50, weight, block, 3);
        storeThree(s10, s11, s21, weight, block, 6);
        storeThree(s31, s41, s51, weight, block, 9);
        storeThree(s20, s21, s22, weight, block, 12);
        storeThree(s32, s42, s52, weight, block, 15);
        storeThree(s30, s31, s32, weight, block, 18);
        storeThree(s33, s43, s53, weight, block, 21);
        storeThree(s40, s41, s42, weight, block, 24);
        storeThree(s43, s44, s54, weight, block, 27);
        storeThree(s50, s51, s52, weight, block, 30);
        storeThree(s53, s54, s55, weight, block, 33);
    }

    private static void storeThree(double first, double second, double third, double factor, double[] into, int at) {
        into[at] = factor * first;
        into[at + 1] = factor * second;
        into[at + 2] = factor * third;
    }

    /** Returns the matrix that the model predicts in free space at the nodes' current poses. */
    public static Matrix3 predict(NodePair pair) {
        return unscaled(pair, evaluate(pair), STRIDE, VALUE);
    }

    /** Returns the values of some evaluated entries without their scales, and zero for the absent ones. */
    static Matrix3 unscaled(NodePair pair, double[] entries, int stride, int value) {
        return Matrix3.of((row, column) -> {
            double scale = pair.entryScales[3 * row + column];
            return scale == 0 ? 0 : entries[stride * (3 * row + column) + value] / scale;
        });
    }

    /**
     * Returns the predicted entries in row-major order, each with its derivatives with respect to b's translation and
     * rotation, and multiplied by its {@link NodePair#entryScales scale}.
     */
    static double[] evaluate(NodePair pair) {
        PairWorkspace workspace = pair.workspace;
        workspace.batchedPairs[0] = pair;
        workspace.batchOfOne().evaluate(workspace.batchedPairs, 1);
        workspace.batchOfOne().writeEntries(pair, workspace.entries);
        return workspace.entries;
    }
}
