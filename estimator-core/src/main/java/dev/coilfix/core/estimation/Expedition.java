package dev.coilfix.core.estimation;

import java.util.Comparator;
import java.util.HashSet;
import java.util.PriorityQueue;
import java.util.Set;

/**
 * Settles a mirror image by placed nodes that are too far off for a {@link Lookahead}. The agents whose own links tie
 * them to the first form a rigid body, which reads the same when it is mirrored as a whole. So it is built once,
 * outwards, until it meets those nodes, and then taken away again.
 */
final class Expedition {
    private static final int ENOUGH_MEETINGS = 8;

    private final Node pivot;
    private final Set<Node> members = new HashSet<>();
    private final PriorityQueue<Pair> frontier =
            new PriorityQueue<>(Comparator.comparingDouble(pair -> -pair.squaredSnr));
    private Evidence asBuilt = Evidence.NONE;
    private Evidence mirrored = Evidence.NONE;

    Expedition(Node first, PairFix fix) {
        pivot = fix.known();
        join(first, fix, 1);
        while (!frontier.isEmpty() && asBuilt.pairs() < ENOUGH_MEETINGS) {
            Pair pair = frontier.remove();
            if (!pair.isActive()) {
                tryToJoin(pair.a.placed ? pair.b : pair.a);
            }
        }
        members.forEach(member -> member.placed = false);
    }

    /** Returns 1 or -1 if the meetings decide between the first agent's images, and otherwise 0. */
    int side() {
        return asBuilt.rulesOut(mirrored) ? 1 : mirrored.rulesOut(asBuilt) ? -1 : 0;
    }

    /** Returns the agents that it reached. One that set out from another of them would learn nothing new. */
    Set<Node> members() {
        return members;
    }

    private boolean belongs(Node node) {
        return node == pivot || members.contains(node);
    }

    private void tryToJoin(Node agent) {
        Pair loudest = agent.pairs.stream()
                .filter(pair -> pair.isAudible() && belongs(pair.other(agent)))
                .max(Comparator.comparingDouble(pair -> pair.squaredSnr))
                .orElseThrow();
        PairFix fix = PairFix.of(loudest, agent);
        int side = MirrorJudge.sideByLinks(agent, fix, this::belongs);
        if (side != 0) {
            join(agent, fix, side);
        }
    }

    private void join(Node agent, PairFix fix, int side) {
        agent.place(fix.position(side), fix.rotation());
        agent.quality = fix.quality();
        members.add(agent);
        for (Pair pair : agent.pairs) {
            Node other = pair.other(agent);
            if (pair.isAudible() && !other.placed) {
                frontier.add(pair);
            } else if (pair.isAudible() && !belongs(other) && other.mirrorPivot == null) {
                asBuilt =
                        asBuilt.plus(new Evidence(MirrorJudge.misfitOf(pair, agent, fix, agent.position), 1, 0, 0, 0));
                mirrored = mirrored.plus(
                        new Evidence(MirrorJudge.misfitOf(pair, agent, fix, pivot.mirrorOf(agent)), 1, 0, 0, 0));
            }
        }
    }
}
