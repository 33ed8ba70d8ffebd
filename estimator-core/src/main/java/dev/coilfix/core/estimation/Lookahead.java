package dev.coilfix.core.estimation;

import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Tries a mirror image out: places the agents around it as well as they will go, adds up the evidence, and takes them
 * all away again. Two agents that each hear one anchor, and each other, can be settled only in this way.
 */
final class Lookahead {
    private static final int MOST_AGENTS = 12;
    private static final int MOST_GUESSES = 3;

    private final MirrorJudge judge;
    private final List<Node> nearby = new ArrayList<>();

    Lookahead(Node start, MirrorJudge judge) {
        this.judge = judge;
        nearby.add(start);
        for (int i = 0; i < nearby.size(); i++) {
            for (Pair pair : nearby.get(i).pairs) {
                Node other = pair.other(nearby.get(i));
                if (nearby.size() < MOST_AGENTS && !other.placed && pair.isAudible() && !nearby.contains(other)) {
                    nearby.add(other);
                }
            }
        }
    }

    /** Returns the mirror pivot of an ambiguous node that the evidence rests on, if there is one. */
    @Nullable
    Node pivotOfWitnesses() {
        for (Node agent : nearby) {
            for (Pair pair : agent.pairs) {
                if (pair.isAudible() && pair.other(agent).mirrorPivot != null) {
                    return pair.other(agent).mirrorPivot;
                }
            }
        }
        return null;
    }

    Evidence tryOut(Node agent, PairFix fix, int side) {
        return tryOut(agent, fix, side, MOST_GUESSES);
    }

    private Evidence tryOut(Node agent, PairFix fix, int side, int guessesLeft) {
        Evidence own = judge.byEverything(agent, fix, side);
        agent.place(fix.position(side), fix.rotation());
        agent.quality = fix.quality();
        Evidence rest = placeTheRest(guessesLeft);
        agent.placed = false;
        return own.plus(rest);
    }

    /** The order depends only on which links exist, so that both images are judged on the same links. */
    private Evidence placeTheRest(int guessesLeft) {
        Node next = nearby.stream()
                .filter(agent -> !agent.placed)
                .max(Comparator.comparingLong(Lookahead::support))
                .orElse(null);
        Pair pair = next == null ? null : Ranking.LOUDEST_FIRST.bestFor(next);
        if (next == null || pair == null) {
            return Evidence.NONE;
        }
        PairFix fix = PairFix.of(pair, next);
        if (support(next) > 1) {
            boolean near = judge.byEverything(next, fix, 1).isAtLeastAsGoodAs(judge.byEverything(next, fix, -1));
            return tryOut(next, fix, near ? 1 : -1, guessesLeft);
        }
        if (guessesLeft == 0) {
            return Evidence.NONE;
        }
        Evidence one = tryOut(next, fix, 1, guessesLeft - 1), other = tryOut(next, fix, -1, guessesLeft - 1);
        return one.isAtLeastAsGoodAs(other) ? one : other;
    }

    private static long support(Node agent) {
        return agent.pairs.stream()
                .filter(pair -> pair.isAudible() && pair.other(agent).placed)
                .count();
    }
}
