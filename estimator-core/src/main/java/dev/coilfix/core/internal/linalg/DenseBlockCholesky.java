package dev.coilfix.core.internal.linalg;

import dev.coilfix.core.internal.ScratchPool;
import java.util.Arrays;

/**
 * A dense {@link SymmetricBlockMatrix}, factorised in place as L'L with L lower triangular.
 *
 * <p>Only the blocks on and below the diagonal are stored, one array per row. Eliminating from the last row upwards
 * makes every inner loop run over the same indices of several arrays, which is the form that the JIT vectorises, and
 * taking six rows at once saves five of every six stores. {@code CholeskyBenchmark} compares it with EJML.
 */
public final class DenseBlockCholesky implements SymmetricBlockMatrix {
    /**
     * No row can be this long. Masking a length tells the JIT so, which simplifies its arithmetic on addresses. Without
     * that, a loop over seven arrays is at the limit of what Java 17 vectorises, and often takes three times as long.
     */
    private static final int LENGTH_MASK = (1 << 20) - 1;

    // Matrices of these numbers of blocks reuse the rows of released ones.
    private static final int MIN_POOLED_BLOCKS = 2, MAX_POOLED_BLOCKS = 16;
    private static final ScratchPool<double[][]> POOL = new ScratchPool<>();

    public final double[][] rows;

    /** The reciprocals of the factor's diagonal, since a division would hold up each step of a solve. */
    private final double[] reciprocals;

    public DenseBlockCholesky(int blocks) {
        reciprocals = new double[6 * blocks];
        double[][] used = isPooled(blocks) ? POOL.take() : null;
        rows = used == null
                ? new double[6 * blocks][]
                : used.length == 6 * blocks ? used : Arrays.copyOf(used, 6 * blocks);
        for (int i = 0; i < rows.length; i++) {
            if (rows[i] == null) {
                rows[i] = new double[6 * (i / 6 + 1)];
            } else {
                Arrays.fill(rows[i], 0);
            }
        }
    }

    private static boolean isPooled(int blocks) {
        return blocks >= MIN_POOLED_BLOCKS && blocks <= MAX_POOLED_BLOCKS;
    }

    @Override
    public void release() {
        if (isPooled(rows.length / 6)) {
            POOL.giveBack(rows);
        }
    }

    @Override
    public void clear() {
        for (double[] row : rows) {
            Arrays.fill(row, 0);
        }
    }

    @Override
    public void add(int firstRow, int column, double[] block, double sign) {
        for (int i = 0; i < 6; i++) {
            double[] row = rows[firstRow + i];
            row[column] += sign * block[6 * i];
            row[column + 1] += sign * block[6 * i + 1];
            row[column + 2] += sign * block[6 * i + 2];
            row[column + 3] += sign * block[6 * i + 3];
            row[column + 4] += sign * block[6 * i + 4];
            row[column + 5] += sign * block[6 * i + 5];
        }
    }

    @Override
    public void addDamping(double relative, double absolute) {
        for (int i = 0; i < rows.length; i += 3) {
            double extra = absolute + relative * (rows[i][i] + rows[i + 1][i + 1] + rows[i + 2][i + 2]) / 3;
            for (int j = i; j < i + 3; j++) {
                rows[j][j] += extra;
            }
        }
    }

    @Override
    public boolean factorise() {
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
            reciprocals[k] = scale;
            for (int j = 0; j <= k; j++) {
                row[j] *= scale;
            }
            for (int i = block; i < k; i++) {
                subtractRow(rows[i], i + 1, row, row[i]);
            }
        }
        return true;
    }

    /** Subtracts the six rows that start at {@code block}, times c0 to c5, from the first entries of another row. */
    private void subtractBlockRow(
            double[] from, int length, int block, double c0, double c1, double c2, double c3, double c4, double c5) {
        // Agents that are out of each other's range leave zero blocks, which can be skipped.
        if (c0 == 0 && c1 == 0 && c2 == 0 && c3 == 0 && c4 == 0 && c5 == 0) {
            return;
        }
        double[] r0 = rows[block], r1 = rows[block + 1], r2 = rows[block + 2];
        double[] r3 = rows[block + 3], r4 = rows[block + 4], r5 = rows[block + 5];
        int end = length & LENGTH_MASK;
        for (int j = 0; j < end; j++) {
            from[j] -= (c0 * r0[j] + c1 * r1[j]) + (c2 * r2[j] + c3 * r3[j]) + (c4 * r4[j] + c5 * r5[j]);
        }
    }

    private static void subtractRow(double[] from, int length, double[] row, double factor) {
        for (int j = 0; j < length; j++) {
            from[j] -= factor * row[j];
        }
    }

    @Override
    public double solve(double[] b) {
        double product = 0;
        for (int block = rows.length - 6; block >= 0; block -= 6) {
            product += solveBackwards(b, block);
        }
        for (int block = 0; block < rows.length; block += 6) {
            solveForwards(b, block);
        }
        return product;
    }

    /** Solves for six entries with L', removes them from the earlier ones, and returns the sum of their squares. */
    private double solveBackwards(double[] b, int k) {
        double[] r1 = rows[k + 1], r2 = rows[k + 2], r3 = rows[k + 3], r4 = rows[k + 4], r5 = rows[k + 5];
        double[] d = reciprocals;
        double x5 = b[k + 5] * d[k + 5];
        double x4 = (b[k + 4] - r5[k + 4] * x5) * d[k + 4];
        double x3 = (b[k + 3] - r5[k + 3] * x5 - r4[k + 3] * x4) * d[k + 3];
        double x2 = (b[k + 2] - r5[k + 2] * x5 - r4[k + 2] * x4 - r3[k + 2] * x3) * d[k + 2];
        double x1 = (b[k + 1] - r5[k + 1] * x5 - r4[k + 1] * x4 - r3[k + 1] * x3 - r2[k + 1] * x2) * d[k + 1];
        double x0 = (b[k] - r5[k] * x5 - r4[k] * x4 - r3[k] * x3 - r2[k] * x2 - r1[k] * x1) * d[k];
        b[k] = x0;
        b[k + 1] = x1;
        b[k + 2] = x2;
        b[k + 3] = x3;
        b[k + 4] = x4;
        b[k + 5] = x5;
        subtractBlockRow(b, k, k, x0, x1, x2, x3, x4, x5);
        return x0 * x0 + x1 * x1 + x2 * x2 + x3 * x3 + x4 * x4 + x5 * x5;
    }

    /** Solves for six entries with L. Their six sums over the earlier entries do not have to wait for each other. */
    private void solveForwards(double[] b, int k) {
        double[] r0 = rows[k], r1 = rows[k + 1], r2 = rows[k + 2], r3 = rows[k + 3], r4 = rows[k + 4], r5 = rows[k + 5];
        double x0 = b[k], x1 = b[k + 1], x2 = b[k + 2], x3 = b[k + 3], x4 = b[k + 4], x5 = b[k + 5];
        for (int j = 0; j < k; j++) {
            double known = b[j];
            x0 -= r0[j] * known;
            x1 -= r1[j] * known;
            x2 -= r2[j] * known;
            x3 -= r3[j] * known;
            x4 -= r4[j] * known;
            x5 -= r5[j] * known;
        }
        double[] d = reciprocals;
        b[k] = x0 *= d[k];
        b[k + 1] = x1 = (x1 - r1[k] * x0) * d[k + 1];
        b[k + 2] = x2 = (x2 - r2[k] * x0 - r2[k + 1] * x1) * d[k + 2];
        b[k + 3] = x3 = (x3 - r3[k] * x0 - r3[k + 1] * x1 - r3[k + 2] * x2) * d[k + 3];
        b[k + 4] = x4 = (x4 - r4[k] * x0 - r4[k + 1] * x1 - r4[k + 2] * x2 - r4[k + 3] * x3) * d[k + 4];
        b[k + 5] = (x5 - r5[k] * x0 - r5[k + 1] * x1 - r5[k + 2] * x2 - r5[k + 3] * x3 - r5[k + 4] * x4) * d[k + 5];
    }

    @Override
    public double[] inverseAt(int row, int column) {
        double[] inverse = new double[BlockOperations.SIZE];
        for (int i = 0; i < 6; i++) {
            for (int j = 0; j < 6; j++) {
                inverse[6 * i + j] = row == column && j < i
                        ? inverse[6 * j + i]
                        : dot(rows[row + i], rows[column + j], Math.min(row + i, column + j) + 1);
            }
        }
        return inverse;
    }

    /** Inverts the factor in place. Each entry of the matrix's inverse is then the dot product of two of its rows. */
    @Override
    public void invert() {
        double[] factorRow = new double[rows.length];
        for (int k = 0; k < rows.length; k++) {
            double[] row = rows[k];
            double scale = reciprocals[k];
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

    /**
     * Uses two partial sums. The JIT may not reorder floating-point additions, so with one sum each addition would wait
     * for the previous one.
     */
    private static double dot(double[] p, double[] q, int length) {
        double even = length % 2 == 1 ? p[length - 1] * q[length - 1] : 0, odd = 0;
        for (int j = 0; j < length - 1; j += 2) {
            even += p[j] * q[j];
            odd += p[j + 1] * q[j + 1];
        }
        return even + odd;
    }
}
