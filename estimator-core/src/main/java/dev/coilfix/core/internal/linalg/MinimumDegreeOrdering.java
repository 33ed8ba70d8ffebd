package dev.coilfix.core.internal.linalg;

import java.util.Arrays;
import java.util.BitSet;
import org.jspecify.annotations.Nullable;

/**
 * The minimum-degree elimination order of a graph's nodes, which keeps a Cholesky factor sparse, and the sparsity
 * pattern of that factor. The node with the fewest neighbours is eliminated first, and its neighbours then become
 * connected to each other (fill-in).
 */
public final class MinimumDegreeOrdering {
    private static final long ELIMINATED = Long.MAX_VALUE;

    /** Each node's position in the order. */
    public final int[] positions;

    /** For each position, the later positions that it is connected to when it is eliminated, in ascending order. */
    final int[][] pattern;

    /**
     * Computes the order.
     *
     * @param neighbours each node's neighbours. The sets are overwritten
     * @param nearby for each node, the nodes with which fill-in is allowed. Null allows all fill-in, which makes the
     *     factor exact
     */
    public MinimumDegreeOrdering(BitSet[] neighbours, BitSet @Nullable [] nearby) {
        int count = neighbours.length;
        positions = new int[count];
        pattern = new int[count][];
        // The winner of a tournament over the nodes is the next to eliminate. A key has the degree in its high 32 bits
        // and the node in its low ones.
        long[] tournament = new long[2 * count];
        Arrays.fill(tournament, ELIMINATED);
        for (int node = 0; node < count; node++) {
            setKey(tournament, node, keyOf(neighbours[node], node));
        }
        for (int position = 0; position < count; position++) {
            int node = (int) tournament[1];
            int[] others = new int[(int) (tournament[1] >> 32)];
            for (int i = 0, other = -1; i < others.length; i++) {
                others[i] = other = neighbours[node].nextSetBit(other + 1);
                neighbours[other].or(neighbours[node]);
                if (nearby != null) {
                    neighbours[other].and(nearby[other]);
                }
                neighbours[other].clear(other);
                neighbours[other].clear(node);
                setKey(tournament, other, keyOf(neighbours[other], other));
            }
            setKey(tournament, node, ELIMINATED);
            positions[node] = position;
            pattern[position] = others;
        }
        for (int[] others : pattern) {
            Arrays.setAll(others, i -> positions[others[i]]);
            Arrays.sort(others);
        }
    }

    private static long keyOf(BitSet neighbours, int node) {
        return (long) neighbours.cardinality() << 32 | node;
    }

    /** The second half of the tournament holds the keys, and entry i before it the smaller of entries 2i and 2i + 1. */
    private static void setKey(long[] tournament, int node, long key) {
        long winner = key;
        for (int i = tournament.length / 2 + node; i > 0 && tournament[i] != winner; i /= 2) {
            tournament[i] = winner;
            winner = Math.min(winner, tournament[i ^ 1]);
        }
    }

    /** Returns, for each position, the earlier positions whose patterns contain it, in ascending order. */
    int[][] transposedPattern() {
        int[] counts = new int[pattern.length];
        for (int[] others : pattern) {
            for (int other : others) {
                counts[other]++;
            }
        }
        int[][] earlier = Arrays.stream(counts).mapToObj(int[]::new).toArray(int[][]::new);
        for (int position = pattern.length - 1; position >= 0; position--) {
            for (int other : pattern[position]) {
                earlier[other][--counts[other]] = position;
            }
        }
        return earlier;
    }

    /** Returns the number of block multiplications that a factorisation needs. */
    public double blockProductCount() {
        return Arrays.stream(pattern)
                .mapToDouble(others -> others.length * (others.length + 1) / 2.0)
                .sum();
    }
}
