package dev.coilfix.core.internal.placement;

import dev.coilfix.core.internal.graph.GraphNode;
import dev.coilfix.core.internal.graph.NodePair;
import java.util.Comparator;
import java.util.HashSet;
import java.util.PriorityQueue;
import java.util.Set;

/**
 * Resolves a mirror image using placed nodes that are too far away for a {@link MirrorImageLookahead}.
 *
 * <p>The agents whose links determine their poses relative to the first agent form a rigid body, whose internal
 * readings are the same when it is mirrored as a whole. The body is therefore built only once, outwards, until it has
 * enough links to other placed nodes. Those links are scored for both images, and the body's agents are then removed
 * again.
 */
final class RigidBodyMirrorCheck {
    private static final int ENOUGH_OUTSIDE_ENTRIES = 72;

    private final GraphNode pivot;
    private final Set<GraphNode> members = new HashSet<>();
    private final PriorityQueue<NodePair> frontier =
            new PriorityQueue<>(Comparator.comparingDouble(pair -> -pair.squaredSnr));
    private MirrorImageEvidence asBuilt = MirrorImageEvidence.NONE;
    private MirrorImageEvidence mirrored = MirrorImageEvidence.NONE;

    RigidBodyMirrorCheck(GraphNode first, SinglePairPoseFix fix) {
        pivot = fix.known();
        join(first, fix, 1);
        while (!frontier.isEmpty() && asBuilt.entries() < ENOUGH_OUTSIDE_ENTRIES) {
            NodePair pair = frontier.remove();
            if (!pair.isActive()) {
                tryToJoin(pair.a.placed ? pair.b : pair.a);
            }
        }
        members.forEach(member -> member.placed = false);
    }

    /**
     * Returns 1 if the links to nodes outside the body rule out its mirror image, -1 if they rule out the body as it
     * was built, and otherwise 0.
     */
    int side() {
        return asBuilt.rulesOut(mirrored) ? 1 : mirrored.rulesOut(asBuilt) ? -1 : 0;
    }

    /** Returns the agents in the rigid body. A check that started from another of them would find nothing new. */
    Set<GraphNode> members() {
        return members;
    }

    private boolean belongs(GraphNode node) {
        return node == pivot || members.contains(node);
    }

    private void tryToJoin(GraphNode agent) {
        NodePair strongest = agent.pairs.stream()
                .filter(pair -> pair.givesPose() && belongs(pair.other(agent)))
                .max(Comparator.comparingDouble(pair -> pair.squaredSnr))
                .orElseThrow();
        SinglePairPoseFix fix = SinglePairPoseFix.of(strongest, agent);
        int side = MirrorImageScorer.sideByLinks(agent, fix, this::belongs);
        if (side != 0) {
            join(agent, fix, side);
        }
    }

    private void join(GraphNode agent, SinglePairPoseFix fix, int side) {
        agent.place(fix.position(side), fix.rotation());
        agent.quality = fix.quality();
        members.add(agent);
        for (NodePair pair : agent.pairs) {
            GraphNode other = pair.other(agent);
            if (pair.givesPose() && !other.placed) {
                frontier.add(pair);
            } else if (pair.isDetected()
                    && other.placed
                    && other.isOrientedFor(pair)
                    && !belongs(other)
                    && other.mirrorPivot == null) {
                asBuilt = asBuilt.plus(MirrorImageEvidence.ofLinks(
                        MirrorImageScorer.misfitOf(pair, agent, fix, agent.position), pair.entryCount()));
                mirrored = mirrored.plus(MirrorImageEvidence.ofLinks(
                        MirrorImageScorer.misfitOf(pair, agent, fix, pivot.mirrorOf(agent)), pair.entryCount()));
            }
        }
    }
}
