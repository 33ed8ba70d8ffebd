package dev.coilfix.core.calibration;

import java.util.Arrays;

/** A matrix in compressed sparse row form, which is built one row at a time. */
final class SparseRows {
    /** A calibration has far fewer than 65,536 columns, and a narrow index saves memory. */
    private char[] columns = new char[64];

    private double[] values = new double[64];
    private int[] rowStarts = new int[16];
    private int rows;
    private int size;

    void add(int column, double value) {
        if (size == values.length) {
            columns = Arrays.copyOf(columns, 2 * size);
            values = Arrays.copyOf(values, 2 * size);
        }
        columns[size] = (char) column;
        values[size++] = value;
    }

    /** Multiplies the current row by a factor, and starts the next. */
    void endRow(double factor) {
        for (int i = rowStarts[rows]; i < size; i++) {
            values[i] *= factor;
        }
        if (++rows == rowStarts.length) {
            rowStarts = Arrays.copyOf(rowStarts, 2 * rows);
        }
        rowStarts[rows] = size;
    }

    /** Releases the spare room after the last row has been added. */
    void trim() {
        columns = Arrays.copyOf(columns, size);
        values = Arrays.copyOf(values, size);
    }

    /** Adds A'y to a vector. */
    void addTransposedProduct(double[] y, double[] sum) {
        for (int row = 0; row < rows; row++) {
            double factor = y[row];
            for (int i = rowStarts[row]; i < rowStarts[row + 1]; i++) {
                sum[columns[i]] += factor * values[i];
            }
        }
    }

    /** Subtracts Ax from a vector. */
    void subtractProduct(double[] x, double[] difference) {
        for (int row = 0; row < rows; row++) {
            double product = 0;
            for (int i = rowStarts[row]; i < rowStarts[row + 1]; i++) {
                product += values[i] * x[columns[i]];
            }
            difference[row] -= product;
        }
    }
}
