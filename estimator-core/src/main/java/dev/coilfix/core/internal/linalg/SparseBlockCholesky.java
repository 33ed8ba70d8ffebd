package dev.coilfix.core.internal.linalg;

import static dev.coilfix.core.internal.linalg.BlockOperations.SIZE;

import dev.coilfix.core.internal.TaskRunner;
import java.util.Arrays;
import java.util.Objects;

/**
 * A {@link SymmetricBlockMatrix} that stores only the blocks that its factor L needs, where L L' is the matrix permuted
 * by a {@link MinimumDegreeOrdering}. Takahashi's recurrence gives the inverse on that same pattern, at twice the
 * factorisation's cost. EJML's sparse Cholesky has no ordering, no blocks and no such inverse.
 *
 * <p>Each column is computed from finished ones, in a fixed order, by a task that writes to no other column. The tasks
 * can therefore run on any number of threads with the same result.
 */
public final class SparseBlockCholesky implements SymmetricBlockMatrix {
    private static final int COLUMNS_PER_TASK = 100;

    private final int[] positions;
    private final int[][] pattern;

    /** For each position, the earlier positions whose patterns contain it, in ascending order. */
    private final int[][] sources;

    /** For each position in the order: the diagonal block, followed by one block for each entry of its pattern. */
    private final double[][] columns;

    private final double[] work;
    private final TaskRunner runner;

    public SparseBlockCholesky(MinimumDegreeOrdering order) {
        this(order, TaskRunner.WITHOUT_HELPERS);
    }

    public SparseBlockCholesky(MinimumDegreeOrdering order, TaskRunner runner) {
        this.runner = runner;
        positions = order.positions;
        pattern = order.pattern;
        sources = order.transposedPattern;
        columns = new double[pattern.length][];
        runner.forEach(columns.length, COLUMNS_PER_TASK, i -> columns[i] = new double[SIZE * (1 + pattern[i].length)]);
        work = new double[6 * positions.length];
    }

    @Override
    public void clear() {
        runner.forEach(columns.length, COLUMNS_PER_TASK, i -> Arrays.fill(columns[i], 0));
    }

    private int offsetOf(int later, int position) {
        return later == position
                ? 0
                : SIZE
                        * (1
                                + Objects.checkIndex(
                                        Arrays.binarySearch(pattern[position], later), pattern[position].length));
    }

    @Override
    public void add(int row, int column, double[] block, double sign) {
        int i = positions[row / 6], j = positions[column / 6], at = offsetOf(Math.max(i, j), Math.min(i, j));
        double[] into = columns[Math.min(i, j)];
        if (i >= j) {
            for (int entry = 0; entry < SIZE; entry += 6) {
                BlockOperations.addThree(into, at + entry + 3, block, entry + 3, sign);
                BlockOperations.addThree(into, at + entry, block, entry, sign);
            }
        } else {
            BlockOperations.addTransposed(into, at, block, sign);
        }
    }

    @Override
    public void addDamping(double relative, double absolute) {
        for (double[] column : columns) {
            for (int at = 0; at < SIZE; at += 21) {
                double extra = absolute + relative * (column[at] + column[at + 7] + column[at + 14]) / 3;
                column[at] += extra;
                column[at + 7] += extra;
                column[at + 14] += extra;
            }
        }
    }

    @Override
    public boolean factorise() {
        return runner.run(pattern, () -> {
            int[] offsets = new int[columns.length];
            return position -> factoriseColumn(position, offsets);
        });
    }

    /** Subtracts the earlier columns' products from a column (the left-looking method), and then scales it. */
    private boolean factoriseColumn(int position, int[] offsets) {
        double[] column = columns[position];
        markOffsets(position, offsets);
        for (int source : sources[position]) {
            double[] earlier = columns[source];
            int[] others = pattern[source];
            int own = Arrays.binarySearch(others, position), atOwn = SIZE * (own + 1);
            BlockOperations.subtractProduct(column, 0, earlier, atOwn, earlier, atOwn);
            for (int i = own + 1; i < others.length; i++) {
                if (offsets[others[i]] > 0) {
                    BlockOperations.subtractProduct(
                            column, offsets[others[i]], earlier, SIZE * (i + 1), earlier, atOwn);
                }
            }
        }
        clearOffsets(position, offsets);
        if (!BlockOperations.factorise(column, 0)) {
            return false;
        }
        for (int row = SIZE; row < column.length; row += 6) {
            BlockOperations.solveLower(column, column, row);
        }
        return true;
    }

    /**
     * Writes where each block below a column's diagonal starts, by the position of its row. An incomplete factor lacks
     * some blocks, which keep the offset 0 and count as zero.
     */
    private void markOffsets(int position, int[] offsets) {
        for (int i = 0; i < pattern[position].length; i++) {
            offsets[pattern[position][i]] = SIZE * (i + 1);
        }
    }

    private void clearOffsets(int position, int[] offsets) {
        for (int other : pattern[position]) {
            offsets[other] = 0;
        }
    }

    @Override
    public double solve(double[] b) {
        for (int node = 0; node < positions.length; node++) {
            System.arraycopy(b, 6 * node, work, 6 * positions[node], 6);
        }
        double product = 0;
        for (int position = 0; position < columns.length; position++) {
            double[] column = columns[position];
            BlockOperations.solveLower(column, work, 6 * position);
            product += BlockOperations.squaredNorm(work, 6 * position);
            BlockOperations.subtractColumnTimesVector(column, pattern[position], work, 6 * position);
        }
        for (int position = columns.length - 1; position >= 0; position--) {
            double[] column = columns[position];
            BlockOperations.subtractTransposedColumnTimesVector(column, pattern[position], work, 6 * position);
            BlockOperations.solveUpper(column, work, 6 * position);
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
        int longest =
                Arrays.stream(columns).mapToInt(column -> column.length).max().orElse(0);
        runner.run(sources, () -> {
            int[] offsets = new int[columns.length];
            double[] transposedU = new double[longest], block = new double[SIZE];
            return position -> {
                invertColumn(position, offsets, transposedU, block);
                return true;
            };
        });
    }

    private void invertColumn(int position, int[] offsets, double[] transposedU, double[] block) {
        double[] column = columns[position];
        for (int at = SIZE; at < column.length; at += SIZE) {
            for (int row = 0; row < SIZE; row += 6) {
                BlockOperations.solveUpper(column, column, at + row);
            }
            BlockOperations.transpose(column, at, transposedU, at);
        }
        invertDiagonal(column, block);
        markOffsets(position, offsets);
        for (int other : pattern[position]) {
            subtractInverseTimesU(column, other, offsets, transposedU);
        }
        clearOffsets(position, offsets);
        for (int at = SIZE; at < column.length; at += SIZE) {
            BlockOperations.subtractProductOfTransposes(column, 0, column, at, transposedU, at);
        }
        symmetrise(column);
    }

    /** Subtracts from a column the terms of S that come from the blocks in one later column of the inverse. */
    private void subtractInverseTimesU(double[] column, int later, int[] offsets, double[] transposedU) {
        double[] inverse = columns[later];
        int[] others = pattern[later];
        int own = offsets[later];
        BlockOperations.subtractProduct(column, own, inverse, 0, transposedU, own);
        for (int i = 0; i < others.length; i++) {
            int at = offsets[others[i]];
            if (at > 0) {
                BlockOperations.subtractProduct(column, at, inverse, SIZE * (i + 1), transposedU, own);
                BlockOperations.subtractProductOfTransposes(column, own, inverse, SIZE * (i + 1), transposedU, at);
            }
        }
    }

    /** Leaves (C C')^-1 on a column's diagonal, and zeros below. */
    private static void invertDiagonal(double[] column, double[] scratch) {
        Arrays.fill(scratch, 0);
        for (int i = 0; i < 6; i++) {
            scratch[7 * i] = 1;
            BlockOperations.solveLower(column, scratch, 6 * i);
            BlockOperations.solveUpper(column, scratch, 6 * i);
        }
        Arrays.fill(column, 0);
        System.arraycopy(scratch, 0, column, 0, SIZE);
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
        double[] block = Arrays.copyOfRange(columns[Math.min(i, j)], at, at + SIZE);
        if (i < j) {
            BlockOperations.transpose(columns[i], at, block, 0);
        }
        return block;
    }
}
