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

    /** For each position, the earlier positions whose patterns contain it, in ascending order. */
    final int[][] transposedPattern;

    /**
     * Computes the order.
     *
     * @param neighbours each node's neighbours
     * @param nearby for each node, the nodes with which fill-in is allowed. Null allows all fill-in, which makes the
     *     factor exact
     */
    public MinimumDegreeOrdering(BitSet[] neighbours, BitSet @Nullable [] nearby) {
        int count = neighbours.length;
        positions = new int[count];
        long[][] linked = wordsOf(neighbours), allowed = nearby == null ? null : wordsOf(nearby);
        int[][] unsorted = new int[count][];
        // The winner of a tournament over the nodes is the next to eliminate. A key has the degree in its high 32 bits
        // and the node in its low ones.
        long[] tournament = new long[2 * count];
        Arrays.fill(tournament, ELIMINATED);
        for (int node = 0; node < count; node++) {
            setKey(tournament, node, keyOf(neighbours[node].cardinality(), node));
        }
        for (int position = 0; position < count; position++) {
            int node = (int) tournament[1];
            int[] others = membersOf(linked[node], (int) (tournament[1] >> 32));
            for (int other : others) {
                int degree = fillIn(linked, other, node, allowed == null ? null : allowed[other]);
                setKey(tournament, other, keyOf(degree, other));
            }
            setKey(tournament, node, ELIMINATED);
            positions[node] = position;
            unsorted[position] = others;
        }
        for (int[] others : unsorted) {
            Arrays.setAll(others, i -> positions[others[i]]);
        }
        transposedPattern = transposed(unsorted);
        pattern = transposed(transposedPattern);
    }

    /** Copies sets into arrays of one length, on which several set operations can share one loop. */
    private static long[][] wordsOf(BitSet[] sets) {
        int words = (sets.length + Long.SIZE - 1) / Long.SIZE;
        return Arrays.stream(sets)
                .map(set -> Arrays.copyOf(set.toLongArray(), words))
                .toArray(long[][]::new);
    }

    private static int[] membersOf(long[] set, int count) {
        int[] members = new int[count];
        for (int word = 0, found = 0; found < count; word++) {
            for (long bits = set[word]; bits != 0; bits &= bits - 1) {
                members[found++] = Long.SIZE * word + Long.numberOfTrailingZeros(bits);
            }
        }
        return members;
    }

    /** Replaces an eliminated neighbour of a node with that one's neighbours, and returns the node's new degree. */
    private static int fillIn(long[][] linked, int node, int eliminated, long @Nullable [] allowed) {
        long[] own = linked[node], inherited = linked[eliminated];
        own[eliminated / Long.SIZE] &= ~(1L << eliminated);
        inherited[node / Long.SIZE] ^= 1L << node;
        int degree = 0;
        for (int word = 0; word < own.length; word++) {
            own[word] |= allowed == null ? inherited[word] : inherited[word] & allowed[word];
            degree += Long.bitCount(own[word]);
        }
        inherited[node / Long.SIZE] ^= 1L << node;
        return degree;
    }

    private static long keyOf(int degree, int node) {
        return (long) degree << 32 | node;
    }

    /** The second half of the tournament holds the keys, and entry i before it the smaller of entries 2i and 2i + 1. */
    private static void setKey(long[] tournament, int node, long key) {
        long winner = key;
        for (int i = tournament.length / 2 + node; i > 0 && tournament[i] != winner; i /= 2) {
            tournament[i] = winner;
            winner = Math.min(winner, tournament[i ^ 1]);
        }
    }

    /** Returns, for each index, the lists that contain it, in ascending order. */
    private static int[][] transposed(int[][] lists) {
        int[] counts = new int[lists.length];
        for (int[] list : lists) {
            for (int index : list) {
                counts[index]++;
            }
        }
        int[][] containing = Arrays.stream(counts).mapToObj(int[]::new).toArray(int[][]::new);
        for (int list = lists.length - 1; list >= 0; list--) {
            for (int index : lists[list]) {
                containing[index][--counts[index]] = list;
            }
        }
        return containing;
    }

    /** Returns the number of block multiplications that a factorisation needs. */
    public double blockProductCount() {
        return Arrays.stream(pattern)
                .mapToDouble(others -> others.length * (others.length + 1) / 2.0)
                .sum();
    }
}
