package dev.coilfix.core.internal.linalg;

import java.util.Arrays;
import java.util.BitSet;
import java.util.PriorityQueue;
import org.jspecify.annotations.Nullable;

/**
 * The minimum-degree elimination order of a graph's nodes, which keeps a Cholesky factor sparse, and the sparsity
 * pattern of that factor. The node with the fewest neighbours is eliminated first, and its neighbours then become
 * connected to each other (fill-in).
 */
public final class MinimumDegreeOrdering {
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
        int[] degrees = Arrays.stream(neighbours).mapToInt(BitSet::cardinality).toArray();
        // A queue entry has the degree in its high 32 bits and the node in its low ones. When a degree changes, a new
        // entry is added, and the stale one is skipped later.
        PriorityQueue<Long> queue = new PriorityQueue<>();
        for (int node = 0; node < count; node++) {
            queue.add((long) degrees[node] << 32 | node);
        }
        for (int position = 0; position < count; ) {
            long entry = queue.remove();
            int node = (int) entry;
            if (entry >> 32 != degrees[node]) {
                continue;
            }
            int[] others = new int[degrees[node]];
            for (int i = 0, other = -1; i < others.length; i++) {
                others[i] = other = neighbours[node].nextSetBit(other + 1);
                neighbours[other].or(neighbours[node]);
                if (nearby != null) {
                    neighbours[other].and(nearby[other]);
                }
                neighbours[other].clear(other);
                neighbours[other].clear(node);
                int degree = neighbours[other].cardinality();
                if (degree != degrees[other]) {
                    degrees[other] = degree;
                    queue.add((long) degree << 32 | other);
                }
            }
            degrees[node] = -1;
            positions[node] = position;
            pattern[position++] = others;
        }
        for (int[] others : pattern) {
            Arrays.setAll(others, i -> positions[others[i]]);
            Arrays.sort(others);
        }
    }

    /** Returns the number of block multiplications that a factorisation needs. */
    public double blockProductCount() {
        return Arrays.stream(pattern)
                .mapToDouble(others -> others.length * (others.length + 1) / 2.0)
                .sum();
    }
}
