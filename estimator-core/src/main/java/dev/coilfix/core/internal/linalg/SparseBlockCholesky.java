package dev.coilfix.core.internal.linalg;

import java.util.Arrays;
import java.util.Objects;

/**
 * A {@link SymmetricBlockMatrix} that stores only the blocks that its factor L needs, where L L' is the matrix permuted
 * by a {@link MinimumDegreeOrdering}. Takahashi's recurrence gives the inverse on that same pattern, at twice the
 * factorisation's cost. EJML's sparse Cholesky has no ordering, no blocks and no such inverse.
 */
public final class SparseBlockCholesky implements SymmetricBlockMatrix {
    private final int[] positions;
    private final int[][] pattern;

    /** For each position in the order: the diagonal block, followed by one block for each entry of its pattern. */
    private final double[][] columns;

    private final double[] work;

    public SparseBlockCholesky(MinimumDegreeOrdering order) {
        positions = order.positions;
        pattern = order.pattern;
        columns = Arrays.stream(pattern)
                .map(others -> new double[BlockOperations.SIZE * (1 + others.length)])
                .toArray(double[][]::new);
        work = new double[6 * positions.length];
    }

    @Override
    public void clear() {
        for (double[] column : columns) {
            Arrays.fill(column, 0);
        }
    }

    private int offsetOf(int later, int position) {
        return later == position
                ? 0
                : BlockOperations.SIZE
                        * (1
                                + Objects.checkIndex(
                                        Arrays.binarySearch(pattern[position], later), pattern[position].length));
    }

    @Override
    public void add(int row, int column, double[] block, double sign) {
        int i = positions[row / 6], j = positions[column / 6], at = offsetOf(Math.max(i, j), Math.min(i, j));
        double[] into = columns[Math.min(i, j)];
        int rowStride = i >= j ? 6 : 1, columnStride = i >= j ? 1 : 6;
        for (int r = 0; r < 6; r++) {
            for (int c = 0; c < 6; c++) {
                into[at + r * rowStride + c * columnStride] += sign * block[6 * r + c];
            }
        }
    }

    @Override
    public void addDamping(double relative, double absolute) {
        for (double[] column : columns) {
            for (int at = 0; at < BlockOperations.SIZE; at += 21) {
                double extra = absolute + relative * (column[at] + column[at + 7] + column[at + 14]) / 3;
                column[at] += extra;
                column[at + 7] += extra;
                column[at + 14] += extra;
            }
        }
    }

    @Override
    public boolean factorise() {

        for (int position = 0; position < columns.length; position++) {
            double[] column = columns[position];
            if (!BlockOperations.factorise(column, 0)) {
                return false;
            }
            for (int row = BlockOperations.SIZE; row < column.length; row += 6) {
                BlockOperations.solveLower(column, 0, column, row);
            }

            int[] others = pattern[position];
            for (int k = 0; k < others.length; k++) {
                for (int i = k, at = 0; i < others.length; i++) {
                    at = advance(others[k], at, others[i]);
                    if (hasBlock(others[k], at, others[i])) {
                        BlockOperations.subtractProduct(
                                columns[others[k]],
                                BlockOperations.SIZE * at,
                                column,
                                BlockOperations.SIZE * (i + 1),
                                column,
                                BlockOperations.SIZE * (k + 1));
                    }
                }
            }
        }
        return true;
    }

    private int longestColumn() {
        return Arrays.stream(columns).mapToInt(column -> column.length).max().orElse(0);
    }

    /**
     * Returns the index of the last block in a column whose position is at most the wanted one, searching forwards from
     * an earlier block. The diagonal block has index 0.
     */
    private int advance(int position, int from, int wanted) {
        int[] others = pattern[position];
        int at = from;
        while (at < others.length && others[at] <= wanted) {
            at++;
        }
        return at;
    }

    /** Returns whether a block is the wanted one. An incomplete factor lacks some blocks, which count as zero. */
    private boolean hasBlock(int position, int at, int wanted) {
        return (at == 0 ? position : pattern[position][at - 1]) == wanted;
    }

    @Override
    public double solve(double[] b) {
        for (int node = 0; node < positions.length; node++) {
            System.arraycopy(b, 6 * node, work, 6 * positions[node], 6);
        }
        double product = 0;
        for (int position = 0; position < columns.length; position++) {
            double[] column = columns[position];
            BlockOperations.solveLower(column, 0, work, 6 * position);
            product += BlockOperations.dot(work, 6 * position, 1, work, 6 * position);
            for (int k = 0; k < pattern[position].length; k++) {
                for (int r = 0; r < 6; r++) {
                    work[6 * pattern[position][k] + r] -=
                            BlockOperations.dot(column, BlockOperations.SIZE * (k + 1) + 6 * r, 1, work, 6 * position);
                }
            }
        }
        for (int position = columns.length - 1; position >= 0; position--) {
            double[] column = columns[position];
            for (int k = 0; k < pattern[position].length; k++) {
                for (int c = 0; c < 6; c++) {
                    work[6 * position + c] -= BlockOperations.dot(
                            column, BlockOperations.SIZE * (k + 1) + c, 6, work, 6 * pattern[position][k]);
                }
            }
            BlockOperations.solveUpper(column, 0, work, 6 * position);
        }
        for (int node = 0; node < positions.length; node++) {
            System.arraycopy(work, 6 * positions[node], b, 6 * node, 6);
        }
        return product;
    }

    /**
     * Applies Takahashi's recurrence from the last column to the first. Let C be a column's diagonal block, and U = L
     * C^-1 for the blocks L below it. The inverse is then S = -(inverse of the later columns) U below the diagonal, and
     * (C C')^-1 - U'S on it.
     */
    @Override
    public void invert() {
        double[] transposedU = new double[longestColumn()];
        double[] block = new double[BlockOperations.SIZE];
        for (int position = columns.length - 1; position >= 0; position--) {
            double[] column = columns[position];
            for (int at = BlockOperations.SIZE; at < column.length; at += BlockOperations.SIZE) {
                for (int row = 0; row < BlockOperations.SIZE; row += 6) {
                    BlockOperations.solveUpper(column, 0, column, at + row);
                }
                BlockOperations.transpose(column, at, transposedU, at);
            }
            invertDiagonal(column, block);
            int[] others = pattern[position];
            for (int k = 0; k < others.length; k++) {
                double[] later = columns[others[k]];
                for (int i = k, at = 0; i < others.length; i++) {
                    at = advance(others[k], at, others[i]);
                    if (!hasBlock(others[k], at, others[i])) {
                        continue;
                    }
                    BlockOperations.subtractProduct(
                            column,
                            BlockOperations.SIZE * (i + 1),
                            later,
                            BlockOperations.SIZE * at,
                            transposedU,
                            BlockOperations.SIZE * (k + 1));
                    if (i != k) {
                        BlockOperations.transpose(later, BlockOperations.SIZE * at, block, 0);
                        BlockOperations.subtractProduct(
                                column,
                                BlockOperations.SIZE * (k + 1),
                                block,
                                0,
                                transposedU,
                                BlockOperations.SIZE * (i + 1));
                    }
                }
            }
            for (int at = BlockOperations.SIZE; at < column.length; at += BlockOperations.SIZE) {
                BlockOperations.transpose(column, at, block, 0);
                BlockOperations.subtractProduct(column, 0, transposedU, at, block, 0);
            }
            symmetrise(column);
        }
    }

    /** Leaves (C C')^-1 on a column's diagonal, and zeros below. */
    private static void invertDiagonal(double[] column, double[] scratch) {
        Arrays.fill(scratch, 0);
        for (int i = 0; i < 6; i++) {
            scratch[7 * i] = 1;
            BlockOperations.solveLower(column, 0, scratch, 6 * i);
            BlockOperations.solveUpper(column, 0, scratch, 6 * i);
        }
        Arrays.fill(column, 0);
        System.arraycopy(scratch, 0, column, 0, BlockOperations.SIZE);
    }

    private static void symmetrise(double[] block) {
        for (int i = 1; i < 6; i++) {
            for (int j = 0; j < i; j++) {
                block[6 * i + j] = block[6 * j + i] = (block[6 * i + j] + block[6 * j + i]) / 2;
            }
        }
    }

    @Override
    public double[] inverseAt(int row, int column) {
        int i = positions[row / 6], j = positions[column / 6], at = offsetOf(Math.max(i, j), Math.min(i, j));
        double[] block = Arrays.copyOfRange(columns[Math.min(i, j)], at, at + BlockOperations.SIZE);
        if (i < j) {
            BlockOperations.transpose(columns[i], at, block, 0);
        }
        return block;
    }
}
