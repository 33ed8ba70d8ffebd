package dev.coilfix.core.internal.placement;

import dev.coilfix.core.internal.graph.GraphNode;
import dev.coilfix.core.internal.graph.NodePair;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Evaluates a mirror image by tentatively placing the nearby agents as well as possible, summing the evidence, and
 * removing them again. This is needed when, for example, two agents each have a link to one anchor and to each other,
 * so that neither can be decided alone.
 */
final class MirrorImageLookahead {
    private static final int MAX_AGENTS = 12;
    private static final int MAX_GUESSES = 3;

    private final MirrorImageScorer scorer;
    private final List<GraphNode> nearby = new ArrayList<>();

    MirrorImageLookahead(GraphNode start, MirrorImageScorer scorer) {
        this.scorer = scorer;
        nearby.add(start);
        for (int i = 0; i < nearby.size(); i++) {
            for (NodePair pair : nearby.get(i).pairs) {
                GraphNode other = pair.other(nearby.get(i));
                if (nearby.size() < MAX_AGENTS && !other.placed && pair.givesPose() && !nearby.contains(other)) {
                    nearby.add(other);
                }
            }
        }
    }

    /** Returns the mirror pivot of an ambiguous node that the evidence depends on, if there is one. */
    @Nullable
    GraphNode pivotOfAmbiguousNeighbour() {
        for (GraphNode agent : nearby) {
            for (NodePair pair : agent.pairs) {
                if (pair.isDetected() && pair.other(agent).mirrorPivot != null) {
                    return pair.other(agent).mirrorPivot;
                }
            }
        }
        return null;
    }

    MirrorImageEvidence evaluate(GraphNode agent, SinglePairPoseFix fix, int side) {
        return evaluate(agent, fix, side, MAX_GUESSES);
    }

    private MirrorImageEvidence evaluate(GraphNode agent, SinglePairPoseFix fix, int side, int guessesLeft) {
        MirrorImageEvidence own = scorer.byAllEvidence(agent, fix, side);
        agent.place(fix.position(side), fix.rotation());
        agent.quality = fix.quality();
        MirrorImageEvidence rest = placeTheRest(guessesLeft);
        agent.placed = false;
        return own.plus(rest);
    }

    /**
     * Places the remaining nearby agents. The order depends only on which links exist, so that both images are judged
     * on the same links.
     */
    private MirrorImageEvidence placeTheRest(int guessesLeft) {
        GraphNode next = nearby.stream()
                .filter(agent -> !agent.placed)
                .max(Comparator.comparingLong(MirrorImageLookahead::placedNeighbourCount))
                .orElse(null);
        NodePair pair = next == null ? null : PlacementPairRanking.STRONGEST_FIRST.bestFor(next);
        if (next == null || pair == null) {
            return MirrorImageEvidence.NONE;
        }
        SinglePairPoseFix fix = SinglePairPoseFix.of(pair, next);
        if (placedNeighbourCount(next) > 1) {
            boolean near = scorer.byAllEvidence(next, fix, 1).isAtLeastAsGoodAs(scorer.byAllEvidence(next, fix, -1));
            return evaluate(next, fix, near ? 1 : -1, guessesLeft);
        }
        if (guessesLeft == 0) {
            return MirrorImageEvidence.NONE;
        }
        MirrorImageEvidence one = evaluate(next, fix, 1, guessesLeft - 1),
                other = evaluate(next, fix, -1, guessesLeft - 1);
        return one.isAtLeastAsGoodAs(other) ? one : other;
    }

    private static long placedNeighbourCount(GraphNode agent) {
        return agent.pairs.stream()
                .filter(pair -> pair.isDetected() && pair.other(agent).placed)
                .count();
    }
}
