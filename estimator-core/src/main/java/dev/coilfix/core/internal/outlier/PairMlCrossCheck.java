package dev.coilfix.core.internal.outlier;

import dev.coilfix.core.geometry.Vector3;
import dev.coilfix.core.internal.graph.GraphNode;

/**
 * Saves an agent's pairML position, to check a later fit that can end in a wrong local minimum with a small residual.
 */
public record PairMlCrossCheck(GraphNode agent, Vector3 position, double variance) {
    private static final double MAX_DEVIATIONS = 5;

    public static PairMlCrossCheck of(GraphNode agent) {
        return new PairMlCrossCheck(agent, agent.position, agent.quality.positionVariance());
    }

    /** Marks the agent as distorted if it has moved further from the saved position than the two variances allow. */
    public void check() {
        double own = agent.quality.positionVariance();
        double allowed = MAX_DEVIATIONS * Math.sqrt(variance + (Double.isFinite(own) ? own : 0));
        agent.quality = agent.quality.distortedIf(agent.position.distanceTo(position) > allowed);
    }
}
