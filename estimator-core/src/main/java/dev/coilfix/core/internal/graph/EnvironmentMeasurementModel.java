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
    public double gradient(NodePair pair, double[] gradient) {
        double[] entries = evaluate(pair);
        double misfit = replaceValuesByErrors(pair, entries);
        Arrays.fill(gradient, 0);
        addGradientOfEnd(pair, entries, OF_B, gradient, 0);
        return misfit;
    }

    @Override
    public double addGradient(NodePair pair, double[] gradient) {
        double[] entries = evaluate(pair);
        double misfit = replaceValuesByErrors(pair, entries);
        addGradientOfEnd(pair, entries, OF_B, gradient, pair.b.row);
        if (!pair.a.anchor) {
            addGradientOfEnd(pair, entries, OF_A, gradient, pair.a.row);
        }
        return misfit;
    }

    /** Returns the misfit. */
    private static double replaceValuesByErrors(NodePair pair, double[] entries) {
        double[] mean = pair.workspace.block;
        Matrix3Algebra.store(pair.mean, mean, 0);
        double squaredError = 0;
        for (int entry = 0; entry < 9; entry++) {
            double error = mean[entry] - entries[STRIDE * entry + VALUE];
            entries[STRIDE * entry + VALUE] = error;
            squaredError += error * error;
        }
        return pair.weight * squaredError;
    }

    private static void addGradientOfEnd(NodePair pair, double[] entries, int end, double[] gradient, int row) {
        for (int i = 0; i < 6; i++) {
            gradient[row + i] += pair.weight * dot(entries, end + i, VALUE);
        }
    }

    @Override
    public void information(NodePair pair, double[] block) {
        storeProduct(evaluate(pair), OF_B, OF_B, pair.weight, block);
    }

    @Override
    public void addInformation(NodePair pair, BlockAccumulator matrix) {
        double[] entries = evaluate(pair), block = pair.workspace.block;
        storeProduct(entries, OF_B, OF_B, pair.weight, block);
        matrix.add(pair.b.row, pair.b.row, block, 1);
        if (!pair.a.anchor) {
            storeProduct(entries, OF_B, OF_A, pair.weight, block);
            matrix.add(pair.b.row, pair.a.row, block, 1);
            storeProduct(entries, OF_A, OF_A, pair.weight, block);
            matrix.add(pair.a.row, pair.a.row, block, 1);
        }
    }

    /** Writes the weighted product of one end's transposed Jacobian with the Jacobian of the same or the other end. */
    private static void storeProduct(double[] entries, int left, int right, double weight, double[] block) {
        for (int i = 0; i < 6; i++) {
            for (int j = 0; j < 6; j++) {
                block[6 * i + j] =
                        left == right && j < i ? block[6 * j + i] : weight * dot(entries, left + i, right + j);
            }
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
        return Matrix3.of((row, column) -> entries[STRIDE * (3 * row + column) + VALUE]);
    }

    /** Returns the predicted entries with their derivatives, laid out as in a {@link LinearisedDistortion}. */
    private static double[] evaluate(NodePair pair) {
        LinearisedDistortion distortion = pair.distortion().linearised();
        double[] free = SubcoilMeasurementModel.evaluate(pair),
                added = distortion.entries,
                sum = pair.workspace.distortedEntries;
        Vector3 lever = pair.b.position.minus(pair.a.position);
        for (int entry = 0; entry < 9; entry++) {
            int from = SubcoilMeasurementModel.STRIDE * entry, to = STRIDE * entry;
            for (int i = 0; i < 6; i++) {
                sum[to + OF_B + i] = added[to + OF_B + i] + free[from + i];
                sum[to + OF_A + i] = -free[from + i];
            }
            FreeSpaceTerms.addLeverArmTerm(lever, sum, to + OF_A, 1);
            for (int i = 0; i < 6; i++) {
                sum[to + OF_A + i] += added[to + OF_A + i];
            }
            sum[to + VALUE] = free[from + SubcoilMeasurementModel.VALUE] + distortion.value(entry);
        }
        return sum;
    }
}
