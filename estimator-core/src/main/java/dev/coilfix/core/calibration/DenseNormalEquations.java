package dev.coilfix.core.calibration;

import java.util.Arrays;
import java.util.Optional;
import java.util.stream.IntStream;
import org.ejml.data.DMatrixRMaj;
import org.ejml.dense.row.factory.LinearSolverFactory_DDRM;
import org.ejml.interfaces.linsol.LinearSolverDense;

/**
 * The normal equations J'WJ x = J'We of a weighted least-squares problem, accumulated one Jacobian row at a time and
 * solved by Cholesky factorisation. Only the upper triangle of the matrix is filled.
 */
final class DenseNormalEquations implements JacobianRows {
    final double[][] matrix;
    final double[] rightHandSide;

    private int[] columns = new int[64];
    private double[] derivatives = new double[64];
    private int entries;

    DenseNormalEquations(int size) {
        matrix = new double[size][size];
        rightHandSide = new double[size];
    }

    @Override
    public void addDerivative(int column, double derivative) {
        if (column >= 0) {
            if (entries == columns.length) {
                columns = Arrays.copyOf(columns, 2 * entries);
                derivatives = Arrays.copyOf(derivatives, 2 * entries);
            }
            columns[entries] = column;
            derivatives[entries++] = derivative;
        }
    }

    @Override
    public void endRow(double residual, double weight) {
        sortRow();
        for (int i = 0; i < entries; i++) {
            double weighted = weight * derivatives[i];
            double[] row = matrix[columns[i]];
            rightHandSide[columns[i]] += weighted * residual;
            for (int j = i; j < entries; j++) {
                row[columns[j]] += weighted * derivatives[j];
            }
        }
        entries = 0;
    }

    /** Sorts the current row by its columns, which come in a few ascending runs. */
    private void sortRow() {
        for (int i = 1; i < entries; i++) {
            int column = columns[i], at = i;
            double derivative = derivatives[i];
            for (; at > 0 && columns[at - 1] > column; at--) {
                columns[at] = columns[at - 1];
                derivatives[at] = derivatives[at - 1];
            }
            columns[at] = column;
            derivatives[at] = derivative;
        }
    }

    /**
     * Eliminates a range of unknowns from the equations of the later ones (the Schur complement), and clears the range
     * so that the next frame's poses can use it.
     */
    void eliminate(int from, int to) {
        int k = from;
        // Taking three pivots at a time saves two of every three passes over the matrix.
        for (; k + 3 <= to; k += 3) {
            subtractPivot(k, k + 3);
            subtractPivot(k + 1, k + 3);
            for (int i = k + 3; i < rightHandSide.length; i++) {
                subtractThreePivots(k, i);
            }
        }
        for (; k < to; k++) {
            subtractPivot(k, rightHandSide.length);
        }
        for (int row = from; row < to; row++) {
            Arrays.fill(matrix[row], 0);
            rightHandSide[row] = 0;
        }
    }

    /**
     * Returns the multiple of a pivot's row that a later row loses. An unknown that has no equation changes nothing.
     */
    private double factorOf(int k, int i) {
        return matrix[k][k] > 0 ? matrix[k][i] / matrix[k][k] : 0;
    }

    private void subtractPivot(int k, int endRow) {
        double[] pivot = matrix[k];
        for (int i = k + 1; i < endRow; i++) {
            double factor = factorOf(k, i);
            double[] row = matrix[i];
            for (int j = i; j < row.length; j++) {
                row[j] -= factor * pivot[j];
            }
            rightHandSide[i] -= factor * rightHandSide[k];
        }
    }

    private void subtractThreePivots(int k, int i) {
        double a = factorOf(k, i), b = factorOf(k + 1, i), c = factorOf(k + 2, i);
        if (a == 0 && b == 0 && c == 0) {
            return;
        }
        double[] row = matrix[i], x = matrix[k], y = matrix[k + 1], z = matrix[k + 2];
        for (int j = i; j < row.length; j++) {
            row[j] = row[j] - a * x[j] - b * y[j] - c * z[j];
        }
        rightHandSide[i] =
                rightHandSide[i] - a * rightHandSide[k] - b * rightHandSide[k + 1] - c * rightHandSide[k + 2];
    }

    /**
     * Solves for the unknowns from index {@code from} on, with Marquardt's damping: each diagonal entry is multiplied
     * by {@code 1 + damping}. Returns empty if there is no finite solution.
     */
    Optional<double[]> solve(int from, double damping) {
        return factorise(from, rightHandSide.length, damping)
                .map(solver -> {
                    DMatrixRMaj step = new DMatrixRMaj(rightHandSide.length - from, 1);
                    solver.solve(new DMatrixRMaj(Arrays.copyOfRange(rightHandSide, from, rightHandSide.length)), step);
                    return step.data;
                })
                .filter(step -> Double.isFinite(Arrays.stream(step).sum()));
    }

    /** Returns the covariance of the unknowns from index {@code from} on, or empty if they are not determined. */
    Optional<DMatrixRMaj> covariance(int from) {
        return factorise(from, rightHandSide.length, 0).map(solver -> {
            DMatrixRMaj inverse = new DMatrixRMaj(rightHandSide.length - from, rightHandSide.length - from);
            solver.invert(inverse);
            return inverse;
        });
    }

    /**
     * Returns how far the solution for each of the first {@code count} unknowns falls when each of the other unknowns
     * is raised by one, or empty if the first are not determined.
     */
    Optional<DMatrixRMaj> sensitivityOfFirst(int count) {
        DMatrixRMaj coupling = new DMatrixRMaj(Arrays.stream(matrix, 0, count)
                .map(row -> Arrays.copyOfRange(row, count, row.length))
                .toArray(double[][]::new));
        return factorise(0, count, 0).map(solver -> {
            DMatrixRMaj sensitivity = coupling.createLike();
            solver.solve(coupling, sensitivity);
            return sensitivity;
        });
    }

    /**
     * Returns the expected increase in cost from errors with the given covariance in the unknowns from {@code from} on.
     */
    double expectedCost(int from, DMatrixRMaj covariance) {
        double cost = 0;
        for (int i = from; i < rightHandSide.length; i++) {
            for (int j = i; j < rightHandSide.length; j++) {
                cost += (i == j ? 1 : 2) * matrix[i][j] * covariance.unsafe_get(i - from, j - from);
            }
        }
        return cost;
    }

    /** Returns the decrease in cost that the linear model predicts for a step, assuming that the step is undamped. */
    double predictedDecrease(double[] step) {
        int from = rightHandSide.length - step.length;
        return IntStream.range(0, step.length)
                .mapToDouble(i -> step[i] * rightHandSide[from + i])
                .sum();
    }

    private Optional<LinearSolverDense<DMatrixRMaj>> factorise(int from, int to, double damping) {
        int size = to - from;
        DMatrixRMaj full = new DMatrixRMaj(size, size);
        for (int i = 0; i < size; i++) {
            for (int j = i; j < size; j++) {
                double entry = matrix[from + i][from + j] * (i == j ? 1 + damping : 1);
                full.unsafe_set(i, j, entry);
                full.unsafe_set(j, i, entry);
            }
        }
        LinearSolverDense<DMatrixRMaj> solver = LinearSolverFactory_DDRM.chol(size);
        return size > 0 && solver.setA(full) ? Optional.of(solver) : Optional.empty();
    }
}
