package dev.coilfix.core.internal.learning;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.function.IntToDoubleFunction;
import java.util.stream.IntStream;

/** A partial Cholesky factorisation of a Gram matrix, whose caller chooses the pivots one at a time. */
final class PivotedCholesky {
    /** A vector that the chosen ones explain to within this fraction of its energy would only add rounding error. */
    private static final double MIN_INDEPENDENCE = 1e-9;

    final List<Integer> pivots = new ArrayList<>();
    final List<double[]> columns = new ArrayList<>();

    private final double[][] gram;
    private final double[] remaining;

    PivotedCholesky(double[][] gram) {
        this.gram = gram;
        remaining = IntStream.range(0, gram.length).mapToDouble(i -> gram[i][i]).toArray();
    }

    /** Returns the energy of one vector that the chosen ones do not explain. */
    double remainingDiagonal(int index) {
        return remaining[index];
    }

    /** Returns the independent vector with the highest positive score, or -1 if there is none. */
    int bestPivot(IntToDoubleFunction score) {
        int best = -1;
        double bestScore = 0;
        for (int i = 0; i < remaining.length; i++) {
            double own = remaining[i] > MIN_INDEPENDENCE * gram[i][i] ? score.applyAsDouble(i) : 0;
            if (own > bestScore) {
                best = i;
                bestScore = own;
            }
        }
        return best;
    }

    /** Adds the factor's column for a pivot, and returns it. */
    double[] addColumn(int pivot) {
        double[] unscaled = gram[pivot].clone();
        for (double[] earlier : columns) {
            Vectors.addTo(unscaled, -earlier[pivot], earlier);
        }
        double[] column = Vectors.times(unscaled, 1 / Math.sqrt(remaining[pivot]));
        Arrays.setAll(remaining, i -> remaining[i] - column[i] * column[i]);
        pivots.add(pivot);
        columns.add(column);
        return column;
    }

    /** Returns the combination of the chosen vectors that has the given coordinates along the factor's columns. */
    double[] backSubstitute(IntToDoubleFunction coordinate) {
        double[] factors = new double[pivots.size()];
        for (int i = factors.length - 1; i >= 0; i--) {
            double rest = coordinate.applyAsDouble(i);
            for (int j = i + 1; j < factors.length; j++) {
                rest -= columns.get(i)[pivots.get(j)] * factors[j];
            }
            factors[i] = rest / columns.get(i)[pivots.get(i)];
        }
        return factors;
    }
}
