package dev.coilfix.core.estimation;

import org.jspecify.annotations.Nullable;

/** Which of an agent's pairs it is best placed from. */
enum Ranking {
    /** The paper's rule, which keeps one agent's error out of the next: a neighbour serves only if no anchor is heard well. */
    ANCHORS_FIRST,

    /** The best start for a joint fit, where the loudest pairs are the stiffest and must already nearly fit. */
    LOUDEST_FIRST;

    /** Loops closer than about three radii are too unlike dipoles to give a good fix. */
    private static final double MOST_CLOSENESS = 0.1;

    /** Says whether a pair is better than the best one so far. */
    boolean prefers(Pair pair, @Nullable Pair best) {
        if (best == null) {
            return true;
        }
        return tier(pair) != tier(best) ? tier(pair) > tier(best) : pair.squaredSnr > best.squaredSnr;
    }

    private int tier(Pair pair) {
        boolean favoured = this == ANCHORS_FIRST && pair.a.anchor && pair.squaredSnr > Pair.UNMISSABLE;
        return (favoured ? 2 : 0) + (pair.closeness < MOST_CLOSENESS ? 1 : 0);
    }

    /** Returns an agent's best audible pair with a placed node. */
    @Nullable
    Pair bestFor(Node agent) {
        Pair best = null;
        for (Pair pair : agent.pairs) {
            if (pair.other(agent).placed && pair.isAudible() && prefers(pair, best)) {
                best = pair;
            }
        }
        return best;
    }
}
