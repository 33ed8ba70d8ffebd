package dev.coilfix.core.internal.graph;

import dev.coilfix.core.geometry.Matrix3;
import dev.coilfix.core.measurement.EntrySet;
import java.util.Arrays;

/**
 * The weighted mean of a pair's readings, entry by entry. A {@link NodePair} has one only if some reading lacks an
 * entry. Rows are the subcoils of the pair's node b, and columns those of node a.
 */
final class PartialMatrix {
    private final double[] weights = new double[9];
    private final double[] means = new double[9];

    /** The entries that at least one reading has. */
    EntrySet entries = EntrySet.NONE;

    /** The number of values in all readings together. */
    int valueCount;

    /** The model error that does not depend on the distance, as a fraction of the signal. */
    double modelError;

    /** The energy that the matrix is expected to have over all nine entries. */
    double fullEnergy;

    /**
     * Adds the mean of some readings of the same entries, and returns the chi-square of its difference from the rest.
     */
    double add(Matrix3 signal, EntrySet measured, double weight, int readings) {
        double scatter = 0;
        for (int entry = 0; entry < 9; entry++) {
            if (measured.contains(entry / 3, entry % 3)) {
                double deviation = signal.get(entry / 3, entry % 3) - means[entry];
                double share = weight / (weights[entry] + weight);
                scatter += weights[entry] * share * deviation * deviation;
                means[entry] += share * deviation;
                weights[entry] += weight;
            }
        }
        entries = entries.union(measured);
        valueCount += readings * measured.size();
        return scatter;
    }

    Matrix3 mean() {
        return Matrix3.of((row, column) -> means[3 * row + column]);
    }

    /** Returns the mean weight of the measured entries, from the noise alone. */
    double meanWeight() {
        double sum = 0;
        for (double weight : weights) {
            sum += weight;
        }
        return sum / entries.size();
    }

    /** Returns the square root of each entry's weight over the mean weight. It is zero for an absent entry. */
    double[] scales() {
        double[] scales = new double[9];
        double mean = meanWeight();
        Arrays.setAll(scales, entry -> Math.sqrt(weights[entry] / mean));
        return scales;
    }

    PartialMatrix copy(boolean transposed) {
        PartialMatrix copy = new PartialMatrix();
        for (int entry = 0; entry < 9; entry++) {
            int from = transposed ? 3 * (entry % 3) + entry / 3 : entry;
            copy.weights[entry] = weights[from];
            copy.means[entry] = means[from];
        }
        copy.entries = transposed ? entries.transposed() : entries;
        copy.valueCount = valueCount;
        copy.modelError = modelError;
        copy.fullEnergy = fullEnergy;
        return copy;
    }
}
