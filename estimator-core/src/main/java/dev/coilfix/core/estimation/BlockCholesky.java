package dev.coilfix.core.estimation;

import java.util.Arrays;

/**
 * A symmetric matrix of 6x6 blocks, factorised in place as L'L with L lower triangular.
 *
 * <p>Only the blocks on and below the diagonal are stored, one array per row. Eliminating from the last row upwards
 * makes every inner loop run over the same indices of several arrays, which is the form that the JIT vectorises, and
 * taking six rows at once saves five of every six stores. {@code CholeskyBenchmark} compares it with EJML.
 */
final class BlockCholesky {
    final double[][] rows;

    BlockCholesky(int blocks) {
        rows = new double[6 * blocks][];
        for (int i = 0; i < rows.length; i++) {
            rows[i] = new double[6 * (i / 6 + 1)];
        }
    }

    void clear() {
        for (double[] row : rows) {
            Arrays.fill(row, 0);
        }
    }

    /** Factorises the matrix, or returns false and leaves it spoilt if it is not positive definite. */
    boolean factorise() {
        for (int block = rows.length - 6; block >= 0; block -= 6) {
            if (!factoriseBlockRow(block)) {
                return false;
            }
            for (int i = 0; i < block; i++) {
                subtractBlockRow(
                        rows[i],
                        i + 1,
                        block,
                        rows[block][i],
                        rows[block + 1][i],
                        rows[block + 2][i],
                        rows[block + 3][i],
                        rows[block + 4][i],
                        rows[block + 5][i]);
            }
        }
        return true;
    }

    private boolean factoriseBlockRow(int block) {
        for (int k = block + 5; k >= block; k--) {
            double[] row = rows[k];
            if (!(row[k] > 0 && row[k] < Double.POSITIVE_INFINITY)) {
                return false;
            }
            double scale = 1 / Math.sqrt(row[k]);
            for (int j = 0; j <= k; j++) {
                row[j] *= scale;
            }
            for (int i = block; i < k; i++) {
                subtractRow(rows[i], i + 1, row, row[i]);
            }
        }
        return true;
    }

    private void subtractBlockRow(
            double[] from, int length, int block, double c0, double c1, double c2, double c3, double c4, double c5) {
        // Agents out of each other's range leave zero blocks.
        if (c0 == 0 && c1 == 0 && c2 == 0 && c3 == 0 && c4 == 0 && c5 == 0) {
            return;
        }
        double[] r0 = rows[block], r1 = rows[block + 1], r2 = rows[block + 2];
        double[] r3 = rows[block + 3], r4 = rows[block + 4], r5 = rows[block + 5];
        for (int j = 0; j < length; j++) {
            from[j] -= (c0 * r0[j] + c1 * r1[j]) + (c2 * r2[j] + c3 * r3[j]) + (c4 * r4[j] + c5 * r5[j]);
        }
    }

    private static void subtractRow(double[] from, int length, double[] row, double factor) {
        for (int j = 0; j < length; j++) {
            from[j] -= factor * row[j];
        }
    }

    /** Replaces b with the solution x of A x = b, and returns b'x. */
    double solve(double[] b) {
        double product = 0;
        for (int k = rows.length - 1; k >= 0; k--) {
            b[k] /= rows[k][k];
            product += b[k] * b[k];
            subtractRow(b, k, rows[k], b[k]);
        }
        for (int k = 0; k < rows.length; k++) {
            b[k] = (b[k] - dot(rows[k], b, k)) / rows[k][k];
        }
        return product;
    }

    /** Returns the diagonal blocks of the matrix's inverse, each by rows. The factorisation is used up. */
    double[][] invertDiagonalBlocks() {
        invertFactor();
        double[][] blocks = new double[rows.length / 6][36];
        for (int block = 0; block < rows.length; block += 6) {
            double[] inverse = blocks[block / 6];
            for (int i = 0; i < 6; i++) {
                for (int j = 0; j <= i; j++) {
                    inverse[6 * i + j] = inverse[6 * j + i] = dot(rows[block + i], rows[block + j], block + j + 1);
                }
            }
        }
        return blocks;
    }

    private void invertFactor() {
        double[] factorRow = new double[rows.length];
        for (int k = 0; k < rows.length; k++) {
            double[] row = rows[k];
            double scale = 1 / row[k];
            for (int j = 0; j < k; j++) {
                factorRow[j] = scale * row[j];
            }
            Arrays.fill(row, 0);
            row[k] = scale;
            int ownBlock = k - k % 6;
            for (int i = 0; i < ownBlock; i += 6) {
                subtractBlockRow(
                        row,
                        i + 6,
                        i,
                        factorRow[i],
                        factorRow[i + 1],
                        factorRow[i + 2],
                        factorRow[i + 3],
                        factorRow[i + 4],
                        factorRow[i + 5]);
            }
            for (int i = ownBlock; i < k; i++) {
                subtractRow(row, i + 1, rows[i], factorRow[i]);
            }
        }
    }

    /** Two sums, since the JIT may not reorder one and each addition would wait for the last. */
    private static double dot(double[] p, double[] q, int length) {
        double even = length % 2 == 1 ? p[length - 1] * q[length - 1] : 0, odd = 0;
        for (int j = 0; j < length - 1; j += 2) {
            even += p[j] * q[j];
            odd += p[j + 1] * q[j + 1];
        }
        return even + odd;
    }
}
