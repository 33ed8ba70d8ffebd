package dev.coilfix.core.estimation;

import dev.coilfix.core.geometry.Vector3;
import java.util.BitSet;
import java.util.List;
import java.util.stream.Stream;

/** Chooses how a group's stiffness is stored. */
final class Sparsity {
    /** Up to this many agents, finding an order costs more than it saves. */
    private static final int MOST_ALWAYS_DENSE = 16;

    /** A product of blocks takes this many times as long in the sparse factorisation as in the dense one. */
    private static final double SPARSE_COST = 2.5;

    /** A neighbourhood is round: each step that it spans takes it this share of the group's longest link further. */
    private static final double REACH_PER_STEP = 2.0 / 3;

    /** The sizes of the neighbourhoods that are tried, in links from one agent to the next. */
    static final List<Integer> STEPS = List.of(3, 5);

    private Sparsity() {}

    static BlockMatrix exact(Group group) {
        int agents = group.agents().size();
        boolean mostlyLinked = group.pairs().size() > agents * (agents / 2.0);
        return agents <= MOST_ALWAYS_DENSE || mostlyLinked
                ? new BlockCholesky(agents)
                : cheaper(new Elimination(neighbours(group), null));
    }

    /**
     * Returns a matrix whose factor joins only agents of one neighbourhood, so that its cost is linear in the agents.
     * Where anchors are all around, they hold each neighbourhood so firmly that what lies beyond hardly matters to it.
     */
    static BlockMatrix local(Group group, int steps) {
        List<Node> agents = group.agents();
        BitSet[] neighbours = neighbours(group), nearby = neighbours;
        for (int step = 1; step < steps; step++) {
            nearby = oneLinkFurther(nearby, neighbours);
        }
        double squaredReach = Math.pow(steps * REACH_PER_STEP * group.longestAudibleLink(), 2);
        Vector3[] positions = agents.stream().map(agent -> agent.position).toArray(Vector3[]::new);
        for (int i = 0; i < nearby.length; i++) {
            for (int j = nearby[i].nextSetBit(0); j >= 0; j = nearby[i].nextSetBit(j + 1)) {
                Vector3 between = positions[i].minus(positions[j]);
                if (between.dot(between) > squaredReach) {
                    nearby[i].clear(j);
                }
            }
            nearby[i].or(neighbours[i]);
        }
        return cheaper(new Elimination(neighbours, nearby));
    }

    private static BitSet[] oneLinkFurther(BitSet[] reached, BitSet[] neighbours) {
        BitSet[] further = new BitSet[reached.length];
        for (int i = 0; i < further.length; i++) {
            further[i] = (BitSet) reached[i].clone();
            for (int j = neighbours[i].nextSetBit(0); j >= 0; j = neighbours[i].nextSetBit(j + 1)) {
                further[i].or(reached[j]);
            }
        }
        return further;
    }

    private static BitSet[] neighbours(Group group) {
        int count = group.agents().size();
        BitSet[] neighbours =
                Stream.generate(() -> new BitSet(count)).limit(count).toArray(BitSet[]::new);
        for (Pair pair : group.pairs()) {
            if (!pair.a.anchor) {
                neighbours[pair.a.row / 6].set(pair.b.row / 6);
                neighbours[pair.b.row / 6].set(pair.a.row / 6);
            }
        }
        return neighbours;
    }

    private static BlockMatrix cheaper(Elimination order) {
        int count = order.places.length;
        return SPARSE_COST * order.products() < Math.pow(count, 3) / 6
                ? new SparseCholesky(order)
                : new BlockCholesky(count);
    }
}
