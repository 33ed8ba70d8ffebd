package dev.coilfix.core.internal.outlier;

import dev.coilfix.core.geometry.Vector3;
import dev.coilfix.core.internal.graph.GraphNode;

/** An agent's pairML position, kept to check a fit that can end in a wrong minimum with a small residual. */
public record PairMlCrossCheck(GraphNode agent, Vector3 position, double variance) {
    private static final double MAX_DEVIATIONS = 5;

    public static PairMlCrossCheck of(GraphNode agent) {
        return new PairMlCrossCheck(agent, agent.position, agent.quality.positionVariance());
    }

    /** Marks the agent as distorted if it is now further from here than the two error bars allow. */
    public void check() {
        double own = agent.quality.positionVariance();
        double allowed = MAX_DEVIATIONS * Math.sqrt(variance + (Double.isFinite(own) ? own : 0));
        agent.quality = agent.quality.distortedIf(agent.position.distanceTo(position) > allowed);
    }
}
