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
        for (int i = 0; i < factors.length; i++) {
            addTo(sum, factors[i], vectors[i]);
        }
        return sum;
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
        // A few rows at a time stay in the processor's cache while they are added to every product.
        for (int first = 0; first < a.length; first += ROWS_PER_BLOCK) {
            for (int i = 0; i < products.length; i++) {
                for (int row = first; row < Math.min(a.length, first + ROWS_PER_BLOCK); row++) {
                    addTo(products[i], a[row][i], b[row]);
                }
            }
        }
        return products;
    }
}
