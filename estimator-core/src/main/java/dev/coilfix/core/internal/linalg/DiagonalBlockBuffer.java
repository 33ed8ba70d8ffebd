package dev.coilfix.core.internal.linalg;

import static java.util.Objects.requireNonNull;

import java.util.Arrays;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * Sums diagonal blocks on their way to a matrix, and passes the other blocks straight on. Two of a pair's three blocks
 * are on the diagonal. Here only their lower triangles are added, in one small array that stays in the cache.
 */
public final class DiagonalBlockBuffer implements BlockAccumulator {
    private static final int TRIANGLE = 21;

    /** For each entry of a block, its index in the triangle. */
    private static final int[] INDICES = IntStream.range(0, 36)
            .map(entry -> indexOf(Math.max(entry / 6, entry % 6), Math.min(entry / 6, entry % 6)))
            .toArray();

    private final double[] sums;
    private @Nullable BlockAccumulator matrix;

    public DiagonalBlockBuffer(int blocks) {
        sums = new double[TRIANGLE * blocks];
    }

    private static int indexOf(int row, int column) {
        return row * (row + 1) / 2 + column;
    }

    /** Starts a new sum for a matrix. */
    public DiagonalBlockBuffer inFrontOf(BlockAccumulator matrix) {
        this.matrix = matrix;
        Arrays.fill(sums, 0);
        return this;
    }

    @Override
    public void add(int row, int column, double[] block, double sign) {
        if (row == column) {
            addTriangle(sums, row / 6 * TRIANGLE, block, sign);
        } else {
            requireNonNull(matrix).add(row, column, block, sign);
        }
    }

    private static void addTriangle(double[] sums, int at, double[] block, double sign) {
        sums[at + 20] += sign * block[35];
        sums[at] += sign * block[0];
        sums[at + 1] += sign * block[6];
        sums[at + 2] += sign * block[7];
        sums[at + 3] += sign * block[12];
        sums[at + 4] += sign * block[13];
        sums[at + 5] += sign * block[14];
        sums[at + 6] += sign * block[18];
        sums[at + 7] += sign * block[19];
        sums[at + 8] += sign * block[20];
        sums[at + 9] += sign * block[21];
        sums[at + 10] += sign * block[24];
        sums[at + 11] += sign * block[25];
        sums[at + 12] += sign * block[26];
        sums[at + 13] += sign * block[27];
        sums[at + 14] += sign * block[28];
        sums[at + 15] += sign * block[30];
        sums[at + 16] += sign * block[31];
        sums[at + 17] += sign * block[32];
        sums[at + 18] += sign * block[33];
        sums[at + 19] += sign * block[34];
    }

    /** Adds another buffer's sums to this one's. */
    public void addAll(DiagonalBlockBuffer other) {
        for (int i = 0; i < sums.length; i++) {
            sums[i] += other.sums[i];
        }
    }

    /** Adds the diagonal blocks to the matrix, using an array of 36 entries as scratch space. */
    public void flush(double[] block) {
        for (int row = 0, at = 0; at < sums.length; row += 6, at += TRIANGLE) {
            for (int entry = 0; entry < 36; entry++) {
                block[entry] = sums[at + INDICES[entry]];
            }
            requireNonNull(matrix).add(row, row, block, 1);
        }
    }
}
