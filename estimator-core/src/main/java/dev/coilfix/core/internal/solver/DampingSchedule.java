package dev.coilfix.core.internal.solver;

/**
 * How {@link LevenbergMarquardtSolver} damps its steps and when it gives up, depending on how good the initial poses
 * are.
 */
public enum DampingSchedule {
    /**
     * For poses from pairML. There is no damping until a step fails, and it is then proportional to each agent's own
     * diagonal of the information matrix (Marquardt).
     */
    GOOD_START(0, 1e-6, 200),

    /**
     * For one of several attempts, from a pose that may be far off. Like a good start, it is undamped until a step
     * fails, but it then damps more strongly and gives up sooner.
     */
    ROUGH_START(0, 1e-3, 30),

    /**
     * For the many starts of a search on partial matrices. The information differs so much between directions that only
     * light damping leaves any progress in the weak ones.
     */
    SEARCH_START(0, 1e-5, 15),
    /**
     * For arbitrary poses. An agent's own information means little at a wrong pose, and a small value would allow a
     * step out of the room. All agents are therefore damped equally (Levenberg), in proportion to the strongest pair's
     * squared SNR.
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
