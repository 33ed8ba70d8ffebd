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
        // Each agent's unknowns are assumed to use up degrees of freedom evenly across its entries.
        double[] unknownsPerEntry = new double[entryCounts.length];
        for (int i = 0; i < entryCounts.length; i++) {
            unknownsPerEntry[i] = (double) group.agents().get(i).unknownCount() / entryCounts[i];
        }
        for (GraphNode agent : group.agents()) {
            int readings = 0, values = 0;
            double chiSquare = 0, fittedParameters = 0;
            for (NodePair pair : agent.pairs) {
                if (pair.isActive() && !isLastResortOfNeighbour(pair, agent)) {
                    readings += pair.readings;
                    values += pair.valueCount();
                    chiSquare += pair.misfit + pair.scatter;
                    // No pair loses more than six degrees of freedom, or more than it has.
                    double share =
                            (pair.a.anchor ? 0 : unknownsPerEntry[pair.a.row / 6]) + unknownsPerEntry[pair.b.row / 6];
                    double lost = pair.entryCount() * share, limitOfPair = Math.min(6, pair.entryCount());
                    fittedParameters += lost < limitOfPair ? lost : limitOfPair;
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
