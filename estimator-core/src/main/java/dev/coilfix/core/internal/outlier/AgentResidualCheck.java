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
        int[] entryCounts = new int[group.agents().size()];
        for (NodePair pair : group.pairs()) {
            fits &= pair.misfit <= (pair.isPartial() ? thresholds.limit(pair) : limit)
                    && (pair.scatter <= minLimit || pair.scatter <= thresholds.scatterLimit(pair));
            entryCounts[pair.b.row / 6] += pair.entryCount();
            if (!pair.a.anchor) {
                entryCounts[pair.a.row / 6] += pair.entryCount();
            }
        }
        for (GraphNode agent : group.agents()) {
            int readings = 0, values = 0;
            double chiSquare = 0, fittedParameters = 0;
            for (NodePair pair : agent.pairs) {
                if (pair.isActive() && !isLastResortOfNeighbour(pair, agent)) {
                    readings += pair.readings;
                    values += pair.valueCount();
                    chiSquare += pair.misfit + pair.scatter;
                    // Each agent's unknowns are assumed to use up degrees of freedom evenly across its entries, and
                    // no pair loses more than six, or more than it has.
                    double byA = pair.a.anchor ? 0 : (double) pair.a.unknownCount() / entryCounts[pair.a.row / 6];
                    double byB = (double) pair.b.unknownCount() / entryCounts[pair.b.row / 6];
                    fittedParameters += Math.min(6, pair.entryCount() * Math.min(1, byA + byB));
                }
            }
            agent.quality = PoseQuality.ofFit(readings, chiSquare, values - fittedParameters)
                    .distortedIf(!converged);
            fits &= chiSquare <= thresholds.limit(Math.max(1, values - fittedParameters));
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
