package dev.coilfix.core.estimation;

import static java.util.Objects.requireNonNull;

import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * Gives every agent that has a path of audible links to an anchor its first pose, each from one {@link PairFix}.
 *
 * <p>Agents whose mirror image the links rule out go first, and each one placed is a witness for the rest. Only when
 * none is left does the best of the others turn to a {@link Lookahead}, the bounds and its previous pose.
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

    private Placement(LinkGraph graph, Ranking ranking, MirrorJudge judge) {
        this.graph = graph;
        this.ranking = ranking;
        this.judge = judge;
        offers = new Pair[graph.nodeCount()];
        undecided = new boolean[graph.nodeCount()];
        fixes = new PairFix[graph.nodeCount()];
    }

    static Placement of(LinkGraph graph, Ranking ranking, Solution previous) {
        return of(
                graph, ranking, new MirrorJudge(graph.prepared.network.bounds().orElse(null), previous));
    }

    static Placement of(LinkGraph graph, Ranking ranking, MirrorJudge judge) {
        Placement placement = new Placement(graph, ranking, judge);
        graph.anchors.forEach(placement::offerToNeighbours);
        for (Node next = placement.next(); next != null; next = placement.next()) {
            placement.attempt(next);
        }
        return placement;
    }

    /** Returns the fix that placed an agent. */
    PairFix fixOf(Node agent) {
        return requireNonNull(fixes[agent.index]);
    }

    private void offerToNeighbours(Node placed) {
        for (Pair pair : placed.pairs) {
            Node other = pair.other(placed);
            if (!other.placed && pair.isAudible()) {
                undecided[other.index] = false;
                if (ranking.prefers(pair, offers[other.index])) {
                    offers[other.index] = pair;
                }
            }
        }
    }

    private @Nullable Node next() {
        Node best = null;
        for (Node agent : graph.agents) {
            Pair offer = offers[agent.index];
            if (agent.placed || offer == null) {
                continue;
            }
            boolean better = best == null
                    || (undecided[agent.index] != undecided[best.index]
                            ? undecided[best.index]
                            : ranking.prefers(offer, offers[best.index]));
            if (better) {
                best = agent;
            }
        }
        return best;
    }

    private void attempt(Node agent) {
        PairFix fix = PairFix.of(requireNonNull(offers[agent.index]), agent);
        if (undecided[agent.index]) {
            Lookahead lookahead = new Lookahead(agent, judge);
            Evidence one = lookahead.tryOut(agent, fix, 1), other = lookahead.tryOut(agent, fix, -1);
            boolean certain = one.rulesOut(other) || other.rulesOut(one);
            int guess = one.isAtLeastAsGoodAs(other) ? 1 : -1;
            agent.onSureTrack = (guess == 1 ? one : other).confirmed() > 0;
            place(agent, fix, guess, certain ? lookahead.pivotOfWitnesses() : fix.known());
            return;
        }
        int side = sideByLinks(agent, fix, node -> true);
        if (side == 0) {
            undecided[agent.index] = true;
        } else {
            place(agent, fix, side, inheritedPivot(agent, fix, side));
        }
    }

    /** Returns 1 or -1 if some nodes' links decide between the images, and otherwise 0. */
    private static int sideByLinks(Node agent, PairFix fix, Predicate<Node> witnesses) {
        Evidence one = MirrorJudge.byLinks(agent, fix, 1, witnesses),
                other = MirrorJudge.byLinks(agent, fix, -1, witnesses);
        return one.winsOutright(other) ? 1 : other.winsOutright(one) ? -1 : 0;
    }

    /** An agent that was placed from an ambiguous one, or only on its word, is mirrored whenever that one is. */
    private static @Nullable Node inheritedPivot(Node agent, PairFix fix, int side) {
        if (fix.known().mirrorPivot != null) {
            return fix.known().mirrorPivot;
        }
        for (Pair pair : agent.pairs) {
            Node pivot = pair.other(agent).mirrorPivot;
            if (pivot != null && pair.isAudible()) {
                return sideByLinks(agent, fix, node -> node.mirrorPivot == null) == side ? null : pivot;
            }
        }
        return null;
    }

    private void place(Node agent, PairFix fix, int side, @Nullable Node mirrorPivot) {
        agent.place(fix.position(side), fix.rotation());
        if (ranking == Ranking.LOUDEST_FIRST && fix.pair().roughness() > WORTH_POLISHING) {
            OffCentreFit.polish(fix.pair(), agent);
        }
        agent.quality = fix.quality();
        agent.mirrorPivot = mirrorPivot;
        fixes[agent.index] = fix;
        offerToNeighbours(agent);
    }
}
