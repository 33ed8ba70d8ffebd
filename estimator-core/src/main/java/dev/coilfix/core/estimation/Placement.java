package dev.coilfix.core.estimation;

import static java.util.Objects.requireNonNull;

import java.util.ArrayList;
import java.util.BitSet;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.PriorityQueue;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Gives every agent that has a path of audible links to an anchor its first pose, each from one {@link PairFix}.
 *
 * <p>Agents whose mirror image the links rule out go first, and each one placed is a witness for the rest. Only when
 * none is left does the best of the others turn to a {@link Lookahead}, an {@link Expedition}, the bounds and its
 * previous pose.
 */
final class Placement {
    /** Past this roughness, fitting each placing pair by itself costs less than the joint fit's steps that it saves. */
    private static final double WORTH_POLISHING = 0.003;

    private final LinkGraph graph;
    private final Ranking ranking;
    private final MirrorJudge judge;

    // By node index: the best pair to a placed node, and whether the links have failed to decide since the last news.
    private final @Nullable Pair[] offers;
    private final boolean[] undecided;
    private final @Nullable PairFix[] fixes;
    private final BitSet explored = new BitSet(0);
    private final List<Node> order;

    /** Agents by their offers, the undecided last. An entry that no longer says how its agent stands is passed over. */
    private final PriorityQueue<Turn> queue;

    private record Turn(Node agent, Pair offer, boolean undecided) {}

    private Placement(LinkGraph graph, Ranking ranking, MirrorJudge judge) {
        this.graph = graph;
        this.ranking = ranking;
        this.judge = judge;
        offers = new Pair[graph.nodeCount()];
        undecided = new boolean[graph.nodeCount()];
        fixes = new PairFix[graph.nodeCount()];
        order = new ArrayList<>(graph.agents.size());
        queue = new PriorityQueue<>(
                32,
                (one, other) -> one.undecided != other.undecided
                        ? Boolean.compare(one.undecided, other.undecided)
                        : ranking.prefers(one.offer, other.offer)
                                ? -1
                                : ranking.prefers(other.offer, one.offer) ? 1 : one.agent.index - other.agent.index);
    }

    /** Places a graph's agents, discarding any earlier poses, and then marks the pairs that are dead at the new ones. */
    static Placement of(LinkGraph graph, Ranking ranking, PreviousPoses previous) {
        return of(
                graph, ranking, new MirrorJudge(graph.prepared.network.bounds().orElse(null), previous));
    }

    /** Does the same, but lets only the links choose between mirror images, and never bounds or previous poses. */
    static Placement byLinksOnly(LinkGraph graph, Ranking ranking) {
        return of(graph, ranking, new MirrorJudge(null, PreviousPoses.NONE));
    }

    private static Placement of(LinkGraph graph, Ranking ranking, MirrorJudge judge) {
        graph.beginPlacement();
        Placement placement = new Placement(graph, ranking, judge);
        graph.anchors.forEach(placement::offerToNeighbours);
        do {
            for (Turn next = placement.queue.poll(); next != null; next = placement.queue.poll()) {
                int index = next.agent.index;
                if (!next.agent.placed
                        && next.offer == placement.offers[index]
                        && next.undecided == placement.undecided[index]) {
                    placement.attempt(next.agent);
                }
            }
        } while (placement.order.size() < graph.agents.size() && placement.offerLastResort());
        graph.markDeadPairs();
        return placement;
    }

    /** Returns the agents that were placed, each after the one that it was placed from. */
    List<Node> order() {
        return order;
    }

    /** Returns the fix that placed an agent. */
    PairFix fixOf(Node agent) {
        return requireNonNull(fixes[agent.index]);
    }

    private void offerToNeighbours(Node placed) {
        for (Pair pair : placed.pairs) {
            Node other = pair.other(placed);
            if (!other.placed && pair.isAudible()) {
                boolean better = ranking.prefers(pair, offers[other.index]);
                if (better || undecided[other.index]) {
                    enter(other, better ? pair : requireNonNull(offers[other.index]), false);
                }
            }
        }
    }

    private void enter(Node agent, Pair offer, boolean isUndecided) {
        offers[agent.index] = offer;
        undecided[agent.index] = isUndecided;
        queue.add(new Turn(agent, offer, isUndecided));
    }

    /**
     * Takes back the least doubtful of the suspects that would lead to another agent, and says whether there was one.
     */
    private boolean offerLastResort() {
        Optional<Pair> best = graph.pairs.stream()
                .filter(pair ->
                        pair.standing.isSuspect() && pair.a.placed != pair.b.placed && pair.squaredSnr > Pair.AUDIBLE)
                .min(Comparator.comparingDouble(pair -> pair.doubt));
        best.ifPresent(pair -> {
            graph.lastResorts.put(pair, pair.standing);
            pair.standing = Standing.LAST_RESORT;
            enter(pair.a.placed ? pair.b : pair.a, pair, false);
        });
        return best.isPresent();
    }

    private void attempt(Node agent) {
        PairFix fix = PairFix.of(requireNonNull(offers[agent.index]), agent);
        if (undecided[agent.index]) {
            Lookahead lookahead = new Lookahead(agent, judge);
            Evidence one = lookahead.tryOut(agent, fix, 1), other = lookahead.tryOut(agent, fix, -1);
            if (one.sideAgainst(other) == 0 && settleByFarLinks(agent)) {
                return;
            }
            boolean certain = one.rulesOut(other) || other.rulesOut(one);
            int guess = one.isAtLeastAsGoodAs(other) ? 1 : -1;
            agent.onSureTrack = (guess == 1 ? one : other).confirmed() > 0;
            place(agent, fix, guess, certain ? lookahead.pivotOfWitnesses() : fix.known());
            return;
        }
        int side = MirrorJudge.sideByLinks(agent, fix, node -> true);
        if (side == 0) {
            enter(agent, fix.pair(), true);
        } else {
            place(agent, fix, side, inheritedPivot(agent, fix, side));
        }
    }

    /**
     * Places an undecided agent whose image far links settle, which need not be the one whose turn it is, and says
     * whether there was one.
     */
    private boolean settleByFarLinks(Node next) {
        List<Node> candidates =
                Stream.concat(Stream.of(next), queue.stream().map(Turn::agent)).toList();
        for (Node agent : candidates) {
            if (agent.placed || explored.get(agent.index)) {
                continue;
            }
            PairFix fix = PairFix.of(requireNonNull(offers[agent.index]), agent);
            Expedition expedition = new Expedition(agent, fix);
            if (expedition.side() != 0) {
                place(agent, fix, expedition.side(), fix.known().mirrorPivot);
                enter(next, requireNonNull(offers[next.index]), undecided[next.index]);
                return true;
            }
            expedition.members().forEach(member -> explored.set(member.index));
        }
        return false;
    }

    /** An agent that was placed from an ambiguous one, or only on its word, is mirrored whenever that one is. */
    private static @Nullable Node inheritedPivot(Node agent, PairFix fix, int side) {
        if (fix.known().mirrorPivot != null) {
            return fix.known().mirrorPivot;
        }
        for (Pair pair : agent.pairs) {
            Node pivot = pair.other(agent).mirrorPivot;
            if (pivot != null && pair.isAudible()) {
                return MirrorJudge.sideByLinks(agent, fix, node -> node.mirrorPivot == null) == side ? null : pivot;
            }
        }
        return null;
    }

    private void place(Node agent, PairFix fix, int side, @Nullable Node mirrorPivot) {
        agent.place(fix.position(side), fix.rotation());
        if (ranking == Ranking.LOUDEST_FIRST && fix.pair().roughness() > WORTH_POLISHING) {
            OffCentrePoseSearch.polish(fix.pair(), agent);
        }
        agent.quality = fix.quality();
        agent.mirrorPivot = mirrorPivot;
        fixes[agent.index] = fix;
        order.add(agent);
        offerToNeighbours(agent);
    }
}
