package dev.coilfix.core.internal.solver;

/** How good the poses are that {@link LevenbergMarquardtSolver} begins with, and so how it damps its steps. */
public enum DampingSchedule {
    /** From pairML. Damping is off until a step fails, and is then a share of each agent's own stiffness (Marquardt). */
    GOOD_START(0, 1e-6, 200),

    /** One try of several, from a pose that may be far off. It is damped like a close one, but soon given up. */
    ROUGH_START(0, 1e-3, 30),

    /**
     * From anywhere. An agent's own stiffness means little where it does not belong, and a small one would throw it out
     * of the room, so all agents are damped alike (Levenberg), by a share of the loudest pair's signal.
     */
    RANDOM_START(1, 1e-9, 600);

    final double initialDamping;
    final double minDamping;
    final int maxSteps;

    DampingSchedule(double initialDamping, double minDamping, int maxSteps) {
        this.initialDamping = initialDamping;
        this.minDamping = minDamping;
        this.maxSteps = maxSteps;
    }

    double raised(double damping) {
        return Math.max(minDamping, 10 * damping);
    }

    double lowered(double damping) {
        return damping > minDamping ? damping / 10 : 0;
    }
}
