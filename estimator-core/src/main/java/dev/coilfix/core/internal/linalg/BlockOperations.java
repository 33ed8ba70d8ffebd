package dev.coilfix.core.internal.linalg;

/** Arithmetic on 6x6 blocks that are stored in row-major order at an offset in larger arrays. */
final class BlockOperations {
    static final int SIZE = 36;

    private BlockOperations() {}

    /** Adds three consecutive entries, times a factor, to three others. The JIT unrolls so short a loop poorly. */
    static void addThree(double[] sum, int at, double[] terms, int from, double factor) {
        sum[at + 2] += factor * terms[from + 2];
        sum[at] += factor * terms[from];
        sum[at + 1] += factor * terms[from + 1];
    }

    /** C -= A B'. */
    static void subtractProduct(double[] c, int atC, double[] a, int atA, double[] b, int atB) {
        subtractThreeRows(c, atC, a, atA, b, atB);
        subtractThreeRows(c, atC + 18, a, atA + 18, b, atB);
    }

    /**
     * Three rows of A at a time stay in registers, and each row of B is read once for all three, before C is written.
     * This is most of the work on a large floor. A loop over B's rows takes up to a quarter longer, because of its
     * range checks.
     */
    private static void subtractThreeRows(double[] c, int at, double[] a, int p, double[] b, int q) {
        double e5 = a[p + 17], e0 = a[p + 12], e1 = a[p + 13], e2 = a[p + 14], e3 = a[p + 15], e4 = a[p + 16];
        double a0 = a[p], a1 = a[p + 1], a2 = a[p + 2], a3 = a[p + 3], a4 = a[p + 4], a5 = a[p + 5];
        double d0 = a[p + 6], d1 = a[p + 7], d2 = a[p + 8], d3 = a[p + 9], d4 = a[p + 10], d5 = a[p + 11];
        double s0 = dot(b, q, a0, a1, a2, a3, a4, a5), t0 = dot(b, q, d0, d1, d2, d3, d4, d5);
        c[at + 12] -= dot(b, q, e0, e1, e2, e3, e4, e5);
        c[at] -= s0;
        c[at + 6] -= t0;
        double s1 = dot(b, q + 6, a0, a1, a2, a3, a4, a5), t1 = dot(b, q + 6, d0, d1, d2, d3, d4, d5);
        c[at + 13] -= dot(b, q + 6, e0, e1, e2, e3, e4, e5);
        c[at + 1] -= s1;
        c[at + 7] -= t1;
        double s2 = dot(b, q + 12, a0, a1, a2, a3, a4, a5), t2 = dot(b, q + 12, d0, d1, d2, d3, d4, d5);
        c[at + 14] -= dot(b, q + 12, e0, e1, e2, e3, e4, e5);
        c[at + 2] -= s2;
        c[at + 8] -= t2;
        double s3 = dot(b, q + 18, a0, a1, a2, a3, a4, a5), t3 = dot(b, q + 18, d0, d1, d2, d3, d4, d5);
        c[at + 15] -= dot(b, q + 18, e0, e1, e2, e3, e4, e5);
        c[at + 3] -= s3;
        c[at + 9] -= t3;
        double s4 = dot(b, q + 24, a0, a1, a2, a3, a4, a5), t4 = dot(b, q + 24, d0, d1, d2, d3, d4, d5);
        c[at + 16] -= dot(b, q + 24, e0, e1, e2, e3, e4, e5);
        c[at + 4] -= s4;
        c[at + 10] -= t4;
        double s5 = dot(b, q + 30, a0, a1, a2, a3, a4, a5), t5 = dot(b, q + 30, d0, d1, d2, d3, d4, d5);
        c[at + 17] -= dot(b, q + 30, e0, e1, e2, e3, e4, e5);
        c[at + 5] -= s5;
        c[at + 11] -= t5;
    }

    /** C -= A'B'. */
    static void subtractProductOfTransposes(double[] c, int atC, double[] a, int atA, double[] b, int atB) {
        subtractThreeColumns(c, atC, a, atA, b, atB);
        subtractThreeColumns(c, atC + 18, a, atA + 3, b, atB);
    }

    /** This repeats {@link #subtractThreeRows}, since a shared method would have to take its 18 values from memory. */
    private static void subtractThreeColumns(double[] c, int at, double[] a, int p, double[] b, int q) {
        double e5 = a[p + 32], e0 = a[p + 2], e1 = a[p + 8], e2 = a[p + 14], e3 = a[p + 20], e4 = a[p + 26];
        double a0 = a[p], a1 = a[p + 6], a2 = a[p + 12], a3 = a[p + 18], a4 = a[p + 24], a5 = a[p + 30];
        double d0 = a[p + 1], d1 = a[p + 7], d2 = a[p + 13], d3 = a[p + 19], d4 = a[p + 25], d5 = a[p + 31];
        double s0 = dot(b, q, a0, a1, a2, a3, a4, a5), t0 = dot(b, q, d0, d1, d2, d3, d4, d5);
        c[at + 12] -= dot(b, q, e0, e1, e2, e3, e4, e5);
        c[at] -= s0;
        c[at + 6] -= t0;
        double s1 = dot(b, q + 6, a0, a1, a2, a3, a4, a5), t1 = dot(b, q + 6, d0, d1, d2, d3, d4, d5);
        c[at + 13] -= dot(b, q + 6, e0, e1, e2, e3, e4, e5);
        c[at + 1] -= s1;
        c[at + 7] -= t1;
        double s2 = dot(b, q + 12, a0, a1, a2, a3, a4, a5), t2 = dot(b, q + 12, d0, d1, d2, d3, d4, d5);
        c[at + 14] -= dot(b, q + 12, e0, e1, e2, e3, e4, e5);
        c[at + 2] -= s2;
        c[at + 8] -= t2;
        double s3 = dot(b, q + 18, a0, a1, a2, a3, a4, a5), t3 = dot(b, q + 18, d0, d1, d2, d3, d4, d5);
        c[at + 15] -= dot(b, q + 18, e0, e1, e2, e3, e4, e5);
        c[at + 3] -= s3;
        c[at + 9] -= t3;
        double s4 = dot(b, q + 24, a0, a1, a2, a3, a4, a5), t4 = dot(b, q + 24, d0, d1, d2, d3, d4, d5);
        c[at + 16] -= dot(b, q + 24, e0, e1, e2, e3, e4, e5);
        c[at + 4] -= s4;
        c[at + 10] -= t4;
        double s5 = dot(b, q + 30, a0, a1, a2, a3, a4, a5), t5 = dot(b, q + 30, d0, d1, d2, d3, d4, d5);
        c[at + 17] -= dot(b, q + 30, e0, e1, e2, e3, e4, e5);
        c[at + 5] -= s5;
        c[at + 11] -= t5;
    }

    /**
     * Multiplies each block below a column's diagonal by six entries of x, and subtracts the product from the six
     * entries of the block's own row.
     *
     * @param rows the block row of each block below the diagonal
     */
    static void subtractColumnTimesVector(double[] column, int[] rows, double[] x, int from) {
        double x0 = x[from], x1 = x[from + 1], x2 = x[from + 2], x3 = x[from + 3], x4 = x[from + 4], x5 = x[from + 5];
        for (int k = 0; k < rows.length; k++) {
            int into = 6 * rows[k], at = SIZE * (k + 1);
            x[into + 5] -= dot(column, at + 30, x0, x1, x2, x3, x4, x5);
            x[into] -= dot(column, at, x0, x1, x2, x3, x4, x5);
            x[into + 1] -= dot(column, at + 6, x0, x1, x2, x3, x4, x5);
            x[into + 2] -= dot(column, at + 12, x0, x1, x2, x3, x4, x5);
            x[into + 3] -= dot(column, at + 18, x0, x1, x2, x3, x4, x5);
            x[into + 4] -= dot(column, at + 24, x0, x1, x2, x3, x4, x5);
        }
    }

    /** Does the transpose of that: it subtracts the products with all the rows' entries from six entries of x. */
    static void subtractTransposedColumnTimesVector(double[] column, int[] rows, double[] x, int into) {
        double y0 = x[into], y1 = x[into + 1], y2 = x[into + 2], y3 = x[into + 3], y4 = x[into + 4], y5 = x[into + 5];
        for (int k = 0; k < rows.length; k++) {
            int i = 6 * rows[k], at = SIZE * (k + 1);
            double x5 = x[i + 5], x0 = x[i], x1 = x[i + 1], x2 = x[i + 2], x3 = x[i + 3], x4 = x[i + 4];
            y5 -= dotDown(column, at + 5, x0, x1, x2, x3, x4, x5);
            y0 -= dotDown(column, at, x0, x1, x2, x3, x4, x5);
            y1 -= dotDown(column, at + 1, x0, x1, x2, x3, x4, x5);
            y2 -= dotDown(column, at + 2, x0, x1, x2, x3, x4, x5);
            y3 -= dotDown(column, at + 3, x0, x1, x2, x3, x4, x5);
            y4 -= dotDown(column, at + 4, x0, x1, x2, x3, x4, x5);
        }
        x[into] = y0;
        x[into + 1] = y1;
        x[into + 2] = y2;
        x[into + 3] = y3;
        x[into + 4] = y4;
        x[into + 5] = y5;
    }

    /** Returns the dot product of a block's row with a vector. */
    private static double dot(double[] m, int p, double x0, double x1, double x2, double x3, double x4, double x5) {
        return (m[p] * x0 + m[p + 1] * x1) + (m[p + 2] * x2 + m[p + 3] * x3) + (m[p + 4] * x4 + m[p + 5] * x5);
    }

    /** Returns the dot product of a block's column with a vector. */
    private static double dotDown(double[] m, int p, double x0, double x1, double x2, double x3, double x4, double x5) {
        return (m[p] * x0 + m[p + 6] * x1) + (m[p + 12] * x2 + m[p + 18] * x3) + (m[p + 24] * x4 + m[p + 30] * x5);
    }

    static void addTransposed(double[] sum, int at, double[] block, double sign) {
        for (int i = 0; i < 6; i++) {
            int row = at + 6 * i;
            sum[row] += sign * block[i];
            sum[row + 1] += sign * block[i + 6];
            sum[row + 2] += sign * block[i + 12];
            sum[row + 3] += sign * block[i + 18];
            sum[row + 4] += sign * block[i + 24];
            sum[row + 5] += sign * block[i + 30];
        }
    }

    static void transpose(double[] from, int at, double[] into, int atInto) {
        for (int i = 0; i < 6; i++) {
            int row = atInto + 6 * i, column = at + i;
            into[row] = from[column];
            into[row + 1] = from[column + 6];
            into[row + 2] = from[column + 12];
            into[row + 3] = from[column + 18];
            into[row + 4] = from[column + 24];
            into[row + 5] = from[column + 30];
        }
    }

    /**
     * Replaces a block's lower triangle with its Cholesky factor C, where C C' is the block. Returns false if the block
     * is not positive definite.
     */
    static boolean factorise(double[] m, int at) {
        for (int i = 0; i < 6; i++) {
            for (int j = 0; j <= i; j++) {
                double rest = m[at + 6 * i + j];
                for (int k = 0; k < j; k++) {
                    rest -= m[at + 6 * i + k] * m[at + 6 * j + k];
                }
                if (j == i && !(rest > 0 && rest < Double.POSITIVE_INFINITY)) {
                    return false;
                }
                // The diagonal is stored as reciprocals, since it is only ever used as a divisor.
                m[at + 6 * i + j] = j == i ? 1 / Math.sqrt(rest) : rest * m[at + 7 * j];
            }
        }
        return true;
    }

    /** Replaces six entries x with C^-1 x, for a factorised block at the start of an array. */
    static void solveLower(double[] c, double[] x, int i) {
        double x0 = x[i] * c[0];
        double x1 = (x[i + 1] - c[6] * x0) * c[7];
        double x2 = (x[i + 2] - c[12] * x0 - c[13] * x1) * c[14];
        double x3 = (x[i + 3] - c[18] * x0 - c[19] * x1 - c[20] * x2) * c[21];
        double x4 = (x[i + 4] - c[24] * x0 - c[25] * x1 - c[26] * x2 - c[27] * x3) * c[28];
        x[i + 5] = (x[i + 5] - c[30] * x0 - c[31] * x1 - c[32] * x2 - c[33] * x3 - c[34] * x4) * c[35];
        x[i] = x0;
        x[i + 1] = x1;
        x[i + 2] = x2;
        x[i + 3] = x3;
        x[i + 4] = x4;
    }

    /** Replaces six entries x with C'^-1 x, for a factorised block at the start of an array. */
    static void solveUpper(double[] c, double[] x, int i) {
        double x5 = x[i + 5] * c[35];
        double x4 = (x[i + 4] - c[34] * x5) * c[28];
        double x3 = (x[i + 3] - c[33] * x5 - c[27] * x4) * c[21];
        double x2 = (x[i + 2] - c[32] * x5 - c[26] * x4 - c[20] * x3) * c[14];
        double x1 = (x[i + 1] - c[31] * x5 - c[25] * x4 - c[19] * x3 - c[13] * x2) * c[7];
        x[i] = (x[i] - c[30] * x5 - c[24] * x4 - c[18] * x3 - c[12] * x2 - c[6] * x1) * c[0];
        x[i + 1] = x1;
        x[i + 2] = x2;
        x[i + 3] = x3;
        x[i + 4] = x4;
        x[i + 5] = x5;
    }

    /** Returns the sum of the squares of six entries. */
    static double squaredNorm(double[] x, int i) {
        return dot(x, i, x[i], x[i + 1], x[i + 2], x[i + 3], x[i + 4], x[i + 5]);
    }
}
