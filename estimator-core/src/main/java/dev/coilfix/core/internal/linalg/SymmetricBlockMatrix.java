package dev.coilfix.core.internal.linalg;

/**
 * A symmetric matrix with a 6x6 block for each two agents of a group. It is filled, factorised, and then perhaps
 * inverted. A block is 36 entries by rows, and is named by its first row and column, the row not before the column.
 */
public interface SymmetricBlockMatrix {
    void clear();

    void add(int row, int column, double[] block, double sign);

    /** Raises the diagonal by a fixed amount, and by a share of its mean over each shift and each turn. */
    void addDamping(double relative, double absolute);

    /** Factorises the matrix, or returns false and leaves it spoilt if it is not positive definite. */
    boolean factorise();

    /** Replaces b with the solution x of A x = b, and returns b'x. */
    double solve(double[] b);

    /** Makes the inverse ready. The factorisation is used up. */
    void invert();

    /** Returns a block of the inverse: one on the diagonal, or one that has been added to. */
    double[] inverseAt(int row, int column);
}
