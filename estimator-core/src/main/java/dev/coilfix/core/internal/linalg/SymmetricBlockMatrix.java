package dev.coilfix.core.internal.linalg;

/**
 * A symmetric matrix with one 6x6 block for each pair of agents in a group. It is first filled, then Cholesky
 * factorised in place, and then optionally inverted. A block is 36 entries in row-major order. It is addressed by its
 * first row and first column, and must be on or below the diagonal.
 */
public interface SymmetricBlockMatrix extends BlockAccumulator {
    void clear();

    /**
     * Adds damping to the diagonal: an absolute amount, plus a fraction of the mean of each agent's three translation
     * entries or three rotation entries.
     */
    void addDamping(double relative, double absolute);

    /** Factorises the matrix. If it is not positive definite, this returns false and the contents are undefined. */
    boolean factorise();

    /** Replaces b with the solution x of A x = b, and returns b'x. */
    double solve(double[] b);

    /** Prepares the inverse for {@link #inverseAt}. This overwrites the factorisation. */
    void invert();

    /** Returns a block of the inverse: one on the diagonal, or one that has been added to. */
    double[] inverseAt(int row, int column);

    /** Lets a later matrix have this one's memory. This one must not be used again. */
    default void release() {}
}
