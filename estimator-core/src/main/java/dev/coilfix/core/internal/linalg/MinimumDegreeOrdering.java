package dev.coilfix.core.internal.linalg;

import java.util.Arrays;
import java.util.BitSet;
import java.util.PriorityQueue;
import org.jspecify.annotations.Nullable;

/**
 * An order in which to eliminate a graph's nodes so that a Cholesky factor stays sparse, and that factor's pattern. The
 * node with the fewest neighbours goes first, and leaves its neighbours joined to each other.
 */
public final class MinimumDegreeOrdering {
    /** Each node's place in the order. */
    public final int[] positions;

    /** By place: the later places that it is joined to when its turn comes, rising. */
    final int[][] pattern;

    /**
     * Finds the order.
     *
     * @param neighbours each node's; the sets are used up
     * @param nearby for each node, those that it may become joined to; null for all, which makes the factor exact
     */
    public MinimumDegreeOrdering(BitSet[] neighbours, BitSet @Nullable [] nearby) {
        int count = neighbours.length;
        positions = new int[count];
        pattern = new int[count][];
        int[] degrees = Arrays.stream(neighbours).mapToInt(BitSet::cardinality).toArray();
        // An entry holds a degree above a node. A changed degree is entered anew, and the old entry is passed over.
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

    /** Returns how many products of blocks a factorisation takes. */
    public double blockProductCount() {
        return Arrays.stream(pattern)
                .mapToDouble(others -> others.length * (others.length + 1) / 2.0)
                .sum();
    }
}
