package dev.coilfix.core.estimation;

import java.util.Arrays;
import java.util.Objects;

/**
 * A {@link BlockMatrix} that stores only the blocks that its factor L needs, where L L' is the matrix in the order of
 * an {@link Elimination}. Takahashi's recurrence gives the inverse on that same pattern, at twice the factorisation's
 * cost. EJML's sparse Cholesky has no ordering, no blocks and no such inverse.
 */
final class SparseCholesky implements BlockMatrix {
    private final int[] places;
    private final int[][] joined;

    /** By place: the diagonal block, and then one block for each place that it is joined to. */
    private final double[][] columns;

    private final double[] work;

    SparseCholesky(Elimination order) {
        places = order.places;
        joined = order.joined;
        columns = Arrays.stream(joined)
                .map(others -> new double[Blocks.SIZE * (1 + others.length)])
                .toArray(double[][]::new);
        work = new double[6 * places.length];
    }

    @Override
    public void clear() {
        for (double[] column : columns) {
            Arrays.fill(column, 0);
        }
    }

    private int offsetOf(int later, int place) {
        return later == place
                ? 0
                : Blocks.SIZE
                        * (1 + Objects.checkIndex(Arrays.binarySearch(joined[place], later), joined[place].length));
    }

    @Override
    public void add(int row, int column, double[] block, double sign) {
        int i = places[row / 6], j = places[column / 6], at = offsetOf(Math.max(i, j), Math.min(i, j));
        double[] into = columns[Math.min(i, j)];
        int rowStride = i >= j ? 6 : 1, columnStride = i >= j ? 1 : 6;
        for (int r = 0; r < 6; r++) {
            for (int c = 0; c < 6; c++) {
                into[at + r * rowStride + c * columnStride] += sign * block[6 * r + c];
            }
        }
    }

    @Override
    public void stiffen(double share, double amount) {
        for (double[] column : columns) {
            for (int at = 0; at < Blocks.SIZE; at += 21) {
                double extra = amount + share * (column[at] + column[at + 7] + column[at + 14]) / 3;
                column[at] += extra;
                column[at + 7] += extra;
                column[at + 14] += extra;
            }
        }
    }

    @Override
    public boolean factorise() {

        for (int place = 0; place < columns.length; place++) {
            double[] column = columns[place];
            if (!Blocks.factorise(column, 0)) {
                return false;
            }
            for (int row = Blocks.SIZE; row < column.length; row += 6) {
                Blocks.divide(column, 0, column, row);
            }

            int[] others = joined[place];
            for (int k = 0; k < others.length; k++) {
                for (int i = k, at = 0; i < others.length; i++) {
                    at = advance(others[k], at, others[i]);
                    if (holds(others[k], at, others[i])) {
                        Blocks.subtractProduct(
                                columns[others[k]],
                                Blocks.SIZE * at,
                                column,
                                Blocks.SIZE * (i + 1),
                                column,
                                Blocks.SIZE * (k + 1));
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
     * Returns the number of a column's last block that is not below a wanted place, looking from an earlier block on.
     */
    private int advance(int place, int from, int wanted) {
        int[] others = joined[place];
        int at = from;
        while (at < others.length && others[at] <= wanted) {
            at++;
        }
        return at;
    }

    /** In a local factor, a block that the recurrence wants may not be there, and counts as zero. */
    private boolean holds(int place, int at, int wanted) {
        return (at == 0 ? place : joined[place][at - 1]) == wanted;
    }

    @Override
    public double solve(double[] b) {
        for (int node = 0; node < places.length; node++) {
            System.arraycopy(b, 6 * node, work, 6 * places[node], 6);
        }
        double product = 0;
        for (int place = 0; place < columns.length; place++) {
            double[] column = columns[place];
            Blocks.divide(column, 0, work, 6 * place);
            product += Blocks.dot(work, 6 * place, 1, work, 6 * place);
            for (int k = 0; k < joined[place].length; k++) {
                for (int r = 0; r < 6; r++) {
                    work[6 * joined[place][k] + r] -=
                            Blocks.dot(column, Blocks.SIZE * (k + 1) + 6 * r, 1, work, 6 * place);
                }
            }
        }
        for (int place = columns.length - 1; place >= 0; place--) {
            double[] column = columns[place];
            for (int k = 0; k < joined[place].length; k++) {
                for (int c = 0; c < 6; c++) {
                    work[6 * place + c] -= Blocks.dot(column, Blocks.SIZE * (k + 1) + c, 6, work, 6 * joined[place][k]);
                }
            }
            Blocks.divideTransposed(column, 0, work, 6 * place);
        }
        for (int node = 0; node < places.length; node++) {
            System.arraycopy(work, 6 * places[node], b, 6 * node, 6);
        }
        return product;
    }

    /**
     * With U = L C^-1 below a column's diagonal C, its inverse is S = -(later inverse) U below, and (C C')^-1 - U'S on
     * it.
     */
    @Override
    public void invert() {
        double[] transposedU = new double[longestColumn()];
        double[] block = new double[Blocks.SIZE];
        for (int place = columns.length - 1; place >= 0; place--) {
            double[] column = columns[place];
            for (int at = Blocks.SIZE; at < column.length; at += Blocks.SIZE) {
                for (int row = 0; row < Blocks.SIZE; row += 6) {
                    Blocks.divideTransposed(column, 0, column, at + row);
                }
                Blocks.transpose(column, at, transposedU, at);
            }
            invertDiagonal(column, block);
            int[] others = joined[place];
            for (int k = 0; k < others.length; k++) {
                double[] later = columns[others[k]];
                for (int i = k, at = 0; i < others.length; i++) {
                    at = advance(others[k], at, others[i]);
                    if (!holds(others[k], at, others[i])) {
                        continue;
                    }
                    Blocks.subtractProduct(
                            column, Blocks.SIZE * (i + 1), later, Blocks.SIZE * at, transposedU, Blocks.SIZE * (k + 1));
                    if (i != k) {
                        Blocks.transpose(later, Blocks.SIZE * at, block, 0);
                        Blocks.subtractProduct(
                                column, Blocks.SIZE * (k + 1), block, 0, transposedU, Blocks.SIZE * (i + 1));
                    }
                }
            }
            for (int at = Blocks.SIZE; at < column.length; at += Blocks.SIZE) {
                Blocks.transpose(column, at, block, 0);
                Blocks.subtractProduct(column, 0, transposedU, at, block, 0);
            }
            symmetrise(column);
        }
    }

    /** Leaves (C C')^-1 on a column's diagonal, and zeros below. */
    private static void invertDiagonal(double[] column, double[] scratch) {
        Arrays.fill(scratch, 0);
        for (int i = 0; i < 6; i++) {
            scratch[7 * i] = 1;
            Blocks.divide(column, 0, scratch, 6 * i);
            Blocks.divideTransposed(column, 0, scratch, 6 * i);
        }
        Arrays.fill(column, 0);
        System.arraycopy(scratch, 0, column, 0, Blocks.SIZE);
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
        int i = places[row / 6], j = places[column / 6], at = offsetOf(Math.max(i, j), Math.min(i, j));
        double[] block = Arrays.copyOfRange(columns[Math.min(i, j)], at, at + Blocks.SIZE);
        if (i < j) {
            Blocks.transpose(columns[i], at, block, 0);
        }
        return block;
    }
}
