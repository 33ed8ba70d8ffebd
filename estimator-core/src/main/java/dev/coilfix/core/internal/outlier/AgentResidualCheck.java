package dev.coilfix.core.internal.outlier;

import dev.coilfix.core.internal.graph.ConnectedAgentGroup;
import dev.coilfix.core.internal.graph.GraphNode;
import dev.coilfix.core.internal.graph.NodePair;
import dev.coilfix.core.internal.graph.PairStatus;
import dev.coilfix.core.internal.graph.PoseQuality;

/** Computes each agent's residual from a fitted group, and checks the fit against the {@link OutlierThresholds}. */
public final class AgentResidualCheck {
    private AgentResidualCheck() {}

    /**
     * Sets each agent's quality. Returns whether the fit converged, and every pair and every agent is within its limit.
     */
    public static boolean assignQualities(ConnectedAgentGroup group, boolean converged, OutlierThresholds thresholds) {
        boolean fits = converged;
        double limit = thresholds.limit(9), minLimit = thresholds.limit(3);
        int[] pairCounts = new int[group.agents().size()];
        for (NodePair pair : group.pairs()) {
            fits &= pair.misfit <= limit && (pair.scatter <= minLimit || pair.scatter <= thresholds.scatterLimit(pair));
            pairCounts[pair.b.row / 6]++;
            if (!pair.a.anchor) {
                pairCounts[pair.a.row / 6]++;
            }
        }
        for (GraphNode agent : group.agents()) {
            int readings = 0;
            double chiSquare = 0, fittedParameters = 0;
            for (NodePair pair : agent.pairs) {
                if (pair.isActive() && !isLastResortOfNeighbour(pair, agent)) {
                    readings += pair.readings;
                    chiSquare += pair.misfit + pair.scatter;
                    // Each agent's six unknowns are assumed to use up degrees of freedom evenly across its pairs, and
                    // no pair loses more than six.
                    double byA = pair.a.anchor ? 0 : 6.0 / pairCounts[pair.a.row / 6];
                    fittedParameters += Math.min(6, byA + 6.0 / pairCounts[pair.b.row / 6]);
                }
            }
            agent.quality = PoseQuality.ofFit(readings, chiSquare, 9 * readings - fittedParameters)
                    .distortedIf(!converged);
            fits &= chiSquare <= thresholds.limit(9 * readings - fittedParameters);
        }
        return fits;
    }

    /**
     * Returns whether a pair is a last resort for its other end, because this agent has a good link to an anchor. Such
     * a pair moves only that other end, which {@link DistortionFlags} marks.
     */
    private static boolean isLastResortOfNeighbour(NodePair pair, GraphNode agent) {
        return pair.status == PairStatus.LAST_RESORT
                && agent.pairs.stream()
                        .anyMatch(own -> own.status == PairStatus.ACCEPTED && own.isDetected() && own.a.anchor);
    }
}
