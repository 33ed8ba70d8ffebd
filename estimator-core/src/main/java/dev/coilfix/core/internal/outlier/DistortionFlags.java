package dev.coilfix.core.internal.outlier;

import dev.coilfix.core.internal.graph.GraphNode;
import dev.coilfix.core.internal.graph.LinkGraph;
import dev.coilfix.core.internal.graph.NodePair;
import dev.coilfix.core.internal.graph.PairStatus;
import dev.coilfix.core.internal.graph.PoseQuality;
import dev.coilfix.core.internal.placement.InitialPosePlacement;
import dev.coilfix.core.internal.placement.SinglePairPoseFix;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.function.Predicate;
import java.util.stream.Stream;

/** Says what is left to distrust once the bad links that could be dropped are gone. */
final class DistortionFlags {
    /** Among so few sound links to each dropped one, a second fault can hide, so a smaller misfit counts as a sign. */
    private static final int FEW_ACCEPTED_PER_REJECTED = 3;

    private static final double POOR_FIT_SIGMAS = 2.3;

    private DistortionFlags() {}

    /**
     * Marks as distorted the agents that have lost most of their links, since the rest may be wrong in less obvious
     * ways, those at a contested link, and those that hang on a distorted last resort or on any of these.
     */
    static void flagAgents(InitialPosePlacement placement, List<NodePair> unresolved) {
        Set<GraphNode> distorted = new HashSet<>();
        unresolved.forEach(
                pair -> Stream.of(pair.a, pair.b).filter(end -> !end.anchor).forEach(distorted::add));
        for (GraphNode agent : placement.order()) {
            SinglePairPoseFix fix = placement.fixOf(agent);
            boolean onBadLink =
                    fix.pair().status == PairStatus.LAST_RESORT && fix.quality().distorted();
            if (hasTooFewAcceptedLinks(agent) || onBadLink || distorted.contains(fix.known())) {
                distorted.add(agent);
            }
        }
        distorted.forEach(agent -> agent.quality = agent.quality.distortedIf(true));
    }

    private static boolean hasTooFewAcceptedLinks(GraphNode agent) {
        long wrongShape = count(agent, pair -> pair.status == PairStatus.WRONG_SHAPE),
                inconsistent = count(agent, pair -> pair.status == PairStatus.INCONSISTENT),
                accepted =
                        count(
                                agent,
                                pair -> pair.status == PairStatus.ACCEPTED && pair.isActive() && pair.isDetected());
        double degreesOfFreedom = 9 * agent.quality.readings() - 6;
        boolean fitsPoorly = agent.quality.residual() * degreesOfFreedom
                > PoseQuality.chiSquareQuantile(POOR_FIT_SIGMAS, degreesOfFreedom);
        // A tie is no vote.
        return wrongShape + inconsistent > accepted
                || (inconsistent > 0 && inconsistent >= accepted)
                || (fitsPoorly && accepted <= FEW_ACCEPTED_PER_REJECTED * (wrongShape + inconsistent));
    }

    private static long count(GraphNode agent, Predicate<NodePair> which) {
        return agent.pairs.stream().filter(which).count();
    }

    /**
     * Lets the bad links that had to stay count for as little as their misfit suggests, in the covariances. A noise
     * level that is judged from so few degrees of freedom gives Student's t, whose variance has two fewer in the
     * divisor.
     */
    static void downweightKeptOutliers(LinkGraph graph, List<NodePair> unresolved) {
        Stream.concat(graph.pairs.stream().filter(pair -> pair.status == PairStatus.LAST_RESORT), unresolved.stream())
                .distinct()
                .forEach(pair -> pair.weight /= Math.max(1, (pair.misfit + pair.scatter) / (9 * pair.readings - 8)));
    }
}
