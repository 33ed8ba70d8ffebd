package dev.coilfix.core.internal.placement;

import dev.coilfix.core.internal.graph.GraphNode;
import dev.coilfix.core.internal.graph.NodePair;
import org.jspecify.annotations.Nullable;

/** The rule for choosing which of an agent's pairs its initial pose is computed from. */
public enum PlacementPairRanking {
    /**
     * The paper's rule, which keeps one agent's error from spreading to the next: a neighbour is preferred only if no
     * anchor has a strong link.
     */
    ANCHORS_FIRST,

    /**
     * The best start for a joint fit. The strongest pairs dominate that fit, so they must already nearly fit at the
     * start.
     */
    STRONGEST_FIRST;

    /** Loops closer than about three radii are too unlike dipoles to give a good fix. */
    private static final double MAX_SQUARED_RADIUS_RATIO = 0.1;

    /** Returns whether a pair is better than the best one so far. */
    boolean prefers(NodePair pair, @Nullable NodePair best) {
        if (best == null) {
            return true;
        }
        return tier(pair) != tier(best) ? tier(pair) > tier(best) : pair.squaredSnr > best.squaredSnr;
    }

    /** Returns a pair's rank before its strength is considered. A higher one is better. */
    int tier(NodePair pair) {
        boolean favoured = this == ANCHORS_FIRST && pair.a.anchor && pair.squaredSnr > NodePair.STRONG_SQUARED_SNR;
        return (favoured ? 2 : 0) + (pair.squaredRadiusRatio < MAX_SQUARED_RADIUS_RATIO ? 1 : 0);
    }

    /** Returns an agent's best pair with a placed node, among those that give a pose. */
    @Nullable
    NodePair bestFor(GraphNode agent) {
        NodePair best = null;
        for (NodePair pair : agent.pairs) {
            if (pair.other(agent).placed && pair.givesPose() && prefers(pair, best)) {
                best = pair;
            }
        }
        return best;
    }
}
