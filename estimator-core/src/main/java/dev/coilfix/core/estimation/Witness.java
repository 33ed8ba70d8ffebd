package dev.coilfix.core.estimation;

import dev.coilfix.core.geometry.Vector3;

/** An agent's pairML position, kept to check a fit that can end in a wrong minimum with a small residual. */
record Witness(Node agent, Vector3 position, double variance) {
    private static final double MOST_DEVIATIONS = 5;

    static Witness of(Node agent) {
        return new Witness(agent, agent.position, agent.quality.positionVariance());
    }

    /** Marks the agent as distorted if it is now further from here than the two error bars allow. */
    void check() {
        double own = agent.quality.positionVariance();
        double allowed = MOST_DEVIATIONS * Math.sqrt(variance + (Double.isFinite(own) ? own : 0));
        agent.quality = agent.quality.distortedIf(agent.position.distanceTo(position) > allowed);
    }
}
