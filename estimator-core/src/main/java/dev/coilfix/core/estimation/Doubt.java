package dev.coilfix.core.estimation;

import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.function.Predicate;
import java.util.stream.Stream;

/** Says what is left to distrust once the bad links that could be dropped are gone. */
final class Doubt {
    /** Among so few sound links to each dropped one, a second fault can hide, so a smaller misfit counts as a sign. */
    private static final int FEW_PER_DROPPED = 3;

    private static final double SIGN_DEVIATIONS = 2.3;

    private Doubt() {}

    /**
     * Marks as distorted the agents that have lost most of their links, since the rest may be wrong in less obvious
     * ways, those at a contested link, and those that hang on a distorted last resort or on any of these.
     */
    static void spread(Placement placement, List<Pair> contested) {
        Set<Node> doubted = new HashSet<>();
        contested.forEach(
                pair -> Stream.of(pair.a, pair.b).filter(end -> !end.anchor).forEach(doubted::add));
        for (Node agent : placement.order()) {
            PairFix fix = placement.fixOf(agent);
            boolean onBadLink =
                    fix.pair().standing == Standing.LAST_RESORT && fix.quality().distorted();
            if (hasTooLittleLeft(agent) || onBadLink || doubted.contains(fix.known())) {
                doubted.add(agent);
            }
        }
        doubted.forEach(agent -> agent.quality = agent.quality.distortedIf(true));
    }

    private static boolean hasTooLittleLeft(Node agent) {
        long misshapen = count(agent, pair -> pair.standing == Standing.MISSHAPEN),
                outvoted = count(agent, pair -> pair.standing == Standing.OUTVOTED),
                sound = count(agent, pair -> pair.standing == Standing.SOUND && pair.isActive() && pair.isAudible());
        double freedom = 9 * agent.quality.readings() - 6;
        boolean strained = agent.quality.residual() * freedom > Quality.chiSquareAt(SIGN_DEVIATIONS, freedom);
        // A tie is no vote.
        return misshapen + outvoted > sound
                || (outvoted > 0 && outvoted >= sound)
                || (strained && sound <= FEW_PER_DROPPED * (misshapen + outvoted));
    }

    private static long count(Node agent, Predicate<Pair> which) {
        return agent.pairs.stream().filter(which).count();
    }

    /**
     * Lets the bad links that had to stay count for as little as their misfit suggests, in the covariances. A noise
     * level that is judged from so few degrees of freedom gives Student's t, whose variance has two fewer in the
     * divisor.
     */
    static void widen(LinkGraph graph, List<Pair> contested) {
        Stream.concat(graph.pairs.stream().filter(pair -> pair.standing == Standing.LAST_RESORT), contested.stream())
                .distinct()
                .forEach(pair -> pair.weight /= Math.max(1, (pair.misfit + pair.scatter) / (9 * pair.readings - 8)));
    }
}
