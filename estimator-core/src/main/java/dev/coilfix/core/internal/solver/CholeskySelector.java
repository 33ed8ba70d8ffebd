package dev.coilfix.core.internal.solver;

import dev.coilfix.core.geometry.Vector3;
import dev.coilfix.core.internal.TaskRunner;
import dev.coilfix.core.internal.graph.ConnectedAgentGroup;
import dev.coilfix.core.internal.graph.GraphNode;
import dev.coilfix.core.internal.graph.NodePair;
import dev.coilfix.core.internal.linalg.DenseBlockCholesky;
import dev.coilfix.core.internal.linalg.MinimumDegreeOrdering;
import dev.coilfix.core.internal.linalg.SparseBlockCholesky;
import dev.coilfix.core.internal.linalg.SymmetricBlockMatrix;
import java.util.BitSet;
import java.util.List;
import java.util.stream.Stream;

/**
 * Chooses how a group's information matrix is stored and factorised: dense, sparse and exact, or sparse and incomplete.
 */
final class CholeskySelector {
    /** Up to this many agents, finding an elimination order costs more than it saves. */
    private static final int MAX_AGENTS_ALWAYS_DENSE = 16;

    /** A product of blocks takes this many times as long in the sparse factorisation as in the dense one. */
    private static final double SPARSE_COST = 2.5;

    /** A neighbourhood is also limited to a radius. Each hop adds this fraction of the group's longest link to it. */
    private static final double RADIUS_PER_HOP = 2.0 / 3;

    /** The neighbourhood sizes that are tried in turn, in hops along links between agents. */
    static final List<Integer> NEIGHBOURHOOD_HOPS = List.of(3, 5);

    private static final int AGENTS_PER_TASK = 100;

    private CholeskySelector() {}

    static SymmetricBlockMatrix exact(ConnectedAgentGroup group, TaskRunner runner) {
        int agents = group.agents().size();
        boolean mostlyLinked = group.pairs().size() > agents * (agents / 2.0);
        return agents <= MAX_AGENTS_ALWAYS_DENSE || mostlyLinked
                ? new DenseBlockCholesky(agents)
                : cheaper(new MinimumDegreeOrdering(neighbours(group), null), runner);
    }

    /**
     * Returns a matrix with an incomplete factor, which has fill-in only between agents of one neighbourhood, so that
     * its cost is linear in the number of agents. Where there are anchors all around, they determine each neighbourhood
     * so well that more distant agents hardly affect it.
     */
    static SymmetricBlockMatrix local(ConnectedAgentGroup group, int hops, TaskRunner runner) {
        List<GraphNode> agents = group.agents();
        BitSet[] neighbours = neighbours(group), nearby = neighbours;
        double squaredRadius = Math.pow(hops * RADIUS_PER_HOP * group.longestDetectedLink(), 2);
        Vector3[] positions = agents.stream().map(agent -> agent.position).toArray(Vector3[]::new);
        for (int hop = 2; hop <= hops; hop++) {
            BitSet[] reached = nearby, further = new BitSet[nearby.length];
            boolean last = hop == hops;
            runner.forEach(further.length, AGENTS_PER_TASK, i -> {
                further[i] = oneLinkFurther(reached, neighbours, i);
                if (last) {
                    further[i] = within(squaredRadius, further[i], positions, i);
                    further[i].or(neighbours[i]);
                }
            });
            nearby = further;
        }
        return cheaper(new MinimumDegreeOrdering(neighbours, nearby), runner);
    }

    private static BitSet oneLinkFurther(BitSet[] reached, BitSet[] neighbours, int agent) {
        BitSet further = new BitSet(reached.length);
        further.or(reached[agent]);
        for (int j = neighbours[agent].nextSetBit(0); j >= 0; j = neighbours[agent].nextSetBit(j + 1)) {
            further.or(reached[j]);
        }
        return further;
    }

    /** Works on the set's words, since a branch on each distance would often be mispredicted. */
    private static BitSet within(double squaredRadius, BitSet others, Vector3[] positions, int agent) {
        long[] words = others.toLongArray();
        for (int word = 0; word < words.length; word++) {
            long tooFar = 0;
            for (long bits = words[word]; bits != 0; bits &= bits - 1) {
                int bit = Long.numberOfTrailingZeros(bits);
                Vector3 between = positions[agent].minus(positions[Long.SIZE * word + bit]);
                tooFar |= (between.dot(between) > squaredRadius ? 1L : 0L) << bit;
            }
            words[word] &= ~tooFar;
        }
        return BitSet.valueOf(words);
    }

    private static BitSet[] neighbours(ConnectedAgentGroup group) {
        int count = group.agents().size();
        BitSet[] neighbours =
                Stream.generate(() -> new BitSet(count)).limit(count).toArray(BitSet[]::new);
        for (NodePair pair : group.pairs()) {
            if (!pair.a.anchor) {
                neighbours[pair.a.row / 6].set(pair.b.row / 6);
                neighbours[pair.b.row / 6].set(pair.a.row / 6);
            }
        }
        return neighbours;
    }

    private static SymmetricBlockMatrix cheaper(MinimumDegreeOrdering order, TaskRunner runner) {
        int count = order.positions.length;
        return SPARSE_COST * order.blockProductCount() < Math.pow(count, 3) / 6
                ? new SparseBlockCholesky(order, runner)
                : new DenseBlockCholesky(count);
    }
}
