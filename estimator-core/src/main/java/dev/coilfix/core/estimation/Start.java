package dev.coilfix.core.estimation;

/** How good the poses are that {@link LeastSquares} begins with, and so how it damps its steps. */
enum Start {
    /** From pairML. Damping is off until a step fails, and is then a share of each agent's own stiffness (Marquardt). */
    CLOSE(0, 1e-6, 200),

    /** One try of several, from a pose that may be far off. It is damped like a close one, but soon given up. */
    ROUGH(0, 1e-3, 30),

    /**
     * From anywhere. An agent's own stiffness means little where it does not belong, and a small one would throw it out
     * of the room, so all agents are damped alike (Levenberg), by a share of the loudest pair's signal.
     */
    BLIND(1, 1e-9, 600);

    final double firstDamping;
    final double leastDamping;
    final int mostSteps;

    Start(double firstDamping, double leastDamping, int mostSteps) {
        this.firstDamping = firstDamping;
        this.leastDamping = leastDamping;
        this.mostSteps = mostSteps;
    }

    double raised(double damping) {
        return Math.max(leastDamping, 10 * damping);
    }

    double lowered(double damping) {
        return damping > leastDamping ? damping / 10 : 0;
    }
}
