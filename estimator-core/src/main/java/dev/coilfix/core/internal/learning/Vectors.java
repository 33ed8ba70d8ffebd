package dev.coilfix.core.internal.learning;

/** Arithmetic on long vectors. */
final class Vectors {
    private static final int ROWS_PER_BLOCK = 16;

    private Vectors() {}

    static double dot(double[] a, double[] b) {
        double sum = 0;
        for (int i = 0; i < a.length; i++) {
            sum += a[i] * b[i];
        }
        return sum;
    }

    /**
     * Adds a multiple of one vector to another, in place. The JIT vectorises this loop, unlike that of a dot product.
     */
    static void addTo(double[] sum, double factor, double[] added) {
        for (int i = 0; i < sum.length; i++) {
            sum[i] += factor * added[i];
        }
    }

    /** Returns {@code a + factor b}. */
    static double[] plus(double[] a, double factor, double[] b) {
        double[] sum = a.clone();
        addTo(sum, factor, b);
        return sum;
    }

    static double[] times(double[] a, double factor) {
        return plus(new double[a.length], factor, a);
    }

    /** Returns the sum of some vectors of a given length, each multiplied by its factor. */
    static double[] combine(double[] factors, double[][] vectors, int length) {
        double[] sum = new double[length];
        addCombination(sum, factors, vectors, 0, factors.length);
        return sum;
    }

    /** Adds a range of vectors, each times its factor, to a sum. Taking four at a time saves three passes in four. */
    static void addCombination(double[] sum, double[] factors, double[][] vectors, int from, int to) {
        int k = from;
        for (; k + 4 <= to; k += 4) {
            double a = factors[k], b = factors[k + 1], c = factors[k + 2], d = factors[k + 3];
            double[] w = vectors[k], x = vectors[k + 1], y = vectors[k + 2], z = vectors[k + 3];
            for (int i = 0; i < sum.length; i++) {
                sum[i] = sum[i] + a * w[i] + b * x[i] + c * y[i] + d * z[i];
            }
        }
        for (; k < to; k++) {
            addTo(sum, factors[k], vectors[k]);
        }
    }

    static double[][] transposed(double[][] rows, int columns) {
        double[][] transposed = new double[columns][rows.length];
        for (int i = 0; i < rows.length; i++) {
            for (int j = 0; j < columns; j++) {
                transposed[j][i] = rows[i][j];
            }
        }
        return transposed;
    }

    /** Returns A'A for a matrix that is given by its rows. */
    static double[][] gram(double[][] rows) {
        return innerProducts(rows, rows);
    }

    /** Returns A'B for two matrices that are given by their rows, of which there must be at least one. */
    static double[][] innerProducts(double[][] a, double[][] b) {
        double[][] products = new double[a[0].length][b[0].length];
        double[] factors = new double[a.length];
        // A few rows at a time stay in the processor's cache while they are added to every product.
        for (int first = 0; first < a.length; first += ROWS_PER_BLOCK) {
            int end = Math.min(a.length, first + ROWS_PER_BLOCK);
            for (int i = 0; i < products.length; i++) {
                for (int row = first; row < end; row++) {
                    factors[row] = a[row][i];
                }
                addCombination(products[i], factors, b, first, end);
            }
        }
        return products;
    }
}
