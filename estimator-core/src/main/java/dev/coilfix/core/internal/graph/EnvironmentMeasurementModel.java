package dev.coilfix.core.internal.graph;

import static dev.coilfix.core.internal.graph.LinearisedDistortion.OF_A;
import static dev.coilfix.core.internal.graph.LinearisedDistortion.OF_B;
import static dev.coilfix.core.internal.graph.LinearisedDistortion.STRIDE;
import static dev.coilfix.core.internal.graph.LinearisedDistortion.VALUE;

import dev.coilfix.core.geometry.Matrix3;
import dev.coilfix.core.geometry.Vector3;
import dev.coilfix.core.internal.Matrix3Algebra;
import dev.coilfix.core.internal.linalg.BlockAccumulator;
import java.util.Arrays;

/**
 * The measurement model in a building: the {@link SubcoilMeasurementModel} plus the {@link LinearisedDistortion}. The
 * building does not move with the nodes, so each end has a Jacobian of its own.
 */
enum EnvironmentMeasurementModel implements MeasurementModel {
    INSTANCE;

    @Override
    public boolean needsSubcoilEntries() {
        return true;
    }

    @Override
    public double gradient(NodePair pair, double[] gradient) {
        LinearisedDistortion distortion = pair.distortion().linearised();
        double misfit = gradientOfFreeSpacePart(pair, SubcoilMeasurementModel.evaluate(pair), distortion, gradient);
        addGradientOfDistortion(pair, distortion, OF_B, gradient, 0);
        return misfit;
    }

    @Override
    public double addGradient(NodePair pair, PairWorkspace workspace, double[] gradient) {
        LinearisedDistortion distortion = pair.distortion().linearised();
        double misfit = gradientOfFreeSpacePart(pair, workspace.entries, distortion, workspace.gradient);
        FreeSpaceTerms.addGradient(pair, workspace.gradient, gradient);
        addGradientOfDistortion(pair, distortion, OF_B, gradient, pair.b.row);
        if (!pair.a.anchor) {
            addGradientOfDistortion(pair, distortion, OF_A, gradient, pair.a.row);
        }
        return misfit;
    }

    /**
     * Writes the part of b's gradient that comes from the free-space Jacobian, leaves the nine weighted errors in the
     * workspace's block, and returns the misfit.
     */
    private static double gradientOfFreeSpacePart(
            NodePair pair, double[] free, LinearisedDistortion distortion, double[] gradient) {
        double[] errors = pair.workspace.block;
        Matrix3Algebra.store(pair.mean, errors, 0);
        double misfit = 0;
        for (int entry = 0; entry < 9; entry++) {
            double error = pair.entryScales[entry] * errors[entry]
                    - free[SubcoilMeasurementModel.STRIDE * entry + SubcoilMeasurementModel.VALUE]
                    - distortion.value(entry);
            errors[entry] = pair.weight * error;
            misfit += errors[entry] * error;
        }
        Arrays.fill(gradient, 0);
        addWeightedRows(errors, free, 0, SubcoilMeasurementModel.STRIDE, gradient, 0);
        return misfit;
    }

    private static void addGradientOfDistortion(
            NodePair pair, LinearisedDistortion distortion, int end, double[] gradient, int row) {
        addWeightedRows(pair.workspace.block, distortion.entries, end, STRIDE, gradient, row);
    }

    /** Adds nine weighted rows of six numbers to a sum. Local variables keep the six totals in registers. */
    private static void addWeightedRows(double[] weights, double[] rows, int first, int stride, double[] sum, int at) {
        double s0 = 0, s1 = 0, s2 = 0, s3 = 0, s4 = 0, s5 = 0;
        for (int entry = 0; entry < 9; entry++) {
            int row = first + stride * entry;
            double weight = weights[entry];
            s0 += weight * rows[row];
            s1 += weight * rows[row + 1];
            s2 += weight * rows[row + 2];
            s3 += weight * rows[row + 3];
            s4 += weight * rows[row + 4];
            s5 += weight * rows[row + 5];
        }
        sum[at] += s0;
        sum[at + 1] += s1;
        sum[at + 2] += s2;
        sum[at + 3] += s3;
        sum[at + 4] += s4;
        sum[at + 5] += s5;
    }

    @Override
    public void information(NodePair pair, double[] block) {
        SubcoilMeasurementModel.informationOf(evaluate(pair), OF_B, STRIDE, pair.weight, block);
    }

    @Override
    public void addInformation(NodePair pair, PairWorkspace workspace, BlockAccumulator matrix) {
        double[] entries = withDistortion(pair, workspace.entries), block = workspace.block;
        SubcoilMeasurementModel.informationOf(entries, OF_B, STRIDE, pair.weight, block);
        matrix.add(pair.b.row, pair.b.row, block, 1);
        if (!pair.a.anchor) {
            for (int i = 0; i < 6; i++) {
                for (int j = 0; j < 6; j++) {
                    block[6 * i + j] = pair.weight * dot(entries, OF_B + i, OF_A + j);
                }
            }
            matrix.add(pair.b.row, pair.a.row, block, 1);
            SubcoilMeasurementModel.informationOf(entries, OF_A, STRIDE, pair.weight, block);
            matrix.add(pair.a.row, pair.a.row, block, 1);
        }
    }

    /** Returns the sum, over the nine entries, of the product of two of their numbers. */
    private static double dot(double[] e, int i, int j) {
        return (e[i] * e[j] + e[i + STRIDE] * e[j + STRIDE] + e[i + 2 * STRIDE] * e[j + 2 * STRIDE])
                + (e[i + 3 * STRIDE] * e[j + 3 * STRIDE]
                        + e[i + 4 * STRIDE] * e[j + 4 * STRIDE]
                        + e[i + 5 * STRIDE] * e[j + 5 * STRIDE])
                + (e[i + 6 * STRIDE] * e[j + 6 * STRIDE]
                        + e[i + 7 * STRIDE] * e[j + 7 * STRIDE]
                        + e[i + 8 * STRIDE] * e[j + 8 * STRIDE]);
    }

    /** Returns the matrix that the model predicts at the nodes' current poses. */
    static Matrix3 predict(NodePair pair) {
        double[] entries = evaluate(pair);
        return SubcoilMeasurementModel.unscaled(pair, entries, STRIDE, VALUE);
    }

    /** Returns the predicted entries with their derivatives, laid out as in a {@link LinearisedDistortion}. */
    private static double[] evaluate(NodePair pair) {
        return withDistortion(pair, SubcoilMeasurementModel.evaluate(pair));
    }

    private static double[] withDistortion(NodePair pair, double[] free) {
        LinearisedDistortion distortion = pair.distortion().linearised();
        double[] added = distortion.entries, sum = pair.workspace.distortedEntries;
        Vector3 lever = pair.b.position.minus(pair.a.position);
        for (int entry = 0; entry < 9; entry++) {
            int from = SubcoilMeasurementModel.STRIDE * entry, to = STRIDE * entry;
            sum[to + VALUE] = free[from + SubcoilMeasurementModel.VALUE] + distortion.value(entry);
            for (int i = 0; i < 6; i++) {
                sum[to + OF_B + i] = added[to + OF_B + i] + free[from + i];
            }
            if (!pair.a.anchor) {
                FreeSpaceTerms.addLeverArmTerm(lever, free, from, 1);
                for (int i = 0; i < 6; i++) {
                    sum[to + OF_A + i] = added[to + OF_A + i] - free[from + i];
                }
            }
        }
        return sum;
    }
}
