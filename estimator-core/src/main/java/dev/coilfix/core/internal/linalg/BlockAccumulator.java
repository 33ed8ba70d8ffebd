package dev.coilfix.core.internal.linalg;

/** Receives the 6x6 blocks, on or below the diagonal, that add up to a {@link SymmetricBlockMatrix}. */
@FunctionalInterface
public interface BlockAccumulator {
    void add(int row, int column, double[] block, double sign);
}
