package dev.coilfix.core.internal.outlier;

import dev.coilfix.core.internal.graph.GraphNode;
import dev.coilfix.core.internal.graph.LinkGraph;
import dev.coilfix.core.internal.graph.NodePair;
import dev.coilfix.core.internal.graph.PairStatus;
import dev.coilfix.core.internal.graph.PoseQuality;
import dev.coilfix.core.internal.placement.InitialPosePlacement;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.function.Predicate;
import java.util.stream.Stream;

/** Marks the poses that are still unreliable after outlier rejection as distorted, and widens their covariances. */
final class DistortionFlags {
    /**
     * With at most this many accepted links per rejected one, a second outlier can go undetected. The lower threshold
     * of {@link #POOR_FIT_SIGMAS} then applies to the agent's fit.
     */
    private static final int FEW_ACCEPTED_PER_REJECTED = 3;

    private static final double POOR_FIT_SIGMAS = 2.3;

    /** With fewer spare values than this, rejecting a good link can make a wrong pose fit by chance. */
    private static final int MIN_REDUNDANCY_AFTER_REJECTION = 3;

    private DistortionFlags() {}

    /**
     * Marks agents as distorted. An agent is marked if most of its links were rejected, since the rest may be wrong in
     * less obvious ways, or if it is an end of an unresolved pair. It is also marked if it was placed from a badly
     * fitting {@link PairStatus#LAST_RESORT} pair, or only from other agents that are marked here.
     */
    static void flagAgents(InitialPosePlacement placement, List<NodePair> unresolved) {
        Set<GraphNode> distorted = new HashSet<>();
        unresolved.forEach(
                pair -> Stream.of(pair.a, pair.b).filter(end -> !end.anchor).forEach(distorted::add));
        for (GraphNode agent : placement.order()) {
            boolean onBadLink = placement.hasFix(agent)
                    && placement.fixOf(agent).pair().status == PairStatus.LAST_RESORT
                    && placement.fixOf(agent).quality().distorted();
            List<GraphNode> sources = placement.sourcesOf(agent);
            if (hasTooFewAcceptedLinks(agent) || onBadLink || distorted.containsAll(sources)) {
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
        int values = agent.pairs.stream()
                .filter(NodePair::isActive)
                .mapToInt(NodePair::valueCount)
                .sum();
        double degreesOfFreedom = Math.max(1, Math.min(values, 9 * agent.quality.readings()) - agent.unknownCount());
        boolean fitsPoorly = agent.quality.residual() * degreesOfFreedom
                > PoseQuality.chiSquareQuantile(POOR_FIT_SIGMAS, degreesOfFreedom);
        // An agent with as many inconsistent links as accepted ones has no majority.
        return wrongShape + inconsistent > accepted
                || (inconsistent > 0 && inconsistent >= accepted)
                || (inconsistent > 0 && values - agent.unknownCount() < MIN_REDUNDANCY_AFTER_REJECTION)
                || (fitsPoorly && accepted <= FEW_ACCEPTED_PER_REJECTED * (wrongShape + inconsistent));
    }

    private static long count(GraphNode agent, Predicate<NodePair> which) {
        return agent.pairs.stream().filter(which).count();
    }

    /**
     * Lowers the weights of the bad links that had to be kept, in proportion to their misfits, so that the covariances
     * widen. A noise level that is estimated from so few degrees of freedom gives Student's t distribution, whose
     * variance has two fewer in the divisor.
     */
    static void downweightKeptOutliers(LinkGraph graph, List<NodePair> unresolved) {
        Stream.concat(graph.pairs.stream().filter(pair -> pair.status == PairStatus.LAST_RESORT), unresolved.stream())
                .distinct()
                .forEach(pair ->
                        pair.weight /= Math.max(1, (pair.misfit + pair.scatter) / Math.max(1, pair.valueCount() - 8)));
    }
}
