package dev.coilfix.core.estimation;

import dev.coilfix.core.geometry.Matrix3;
import dev.coilfix.core.internal.Algebra;
import java.util.List;
import java.util.Optional;

/**
 * Moves a group's agents to the nearest minimum of the weighted squared error.
 *
 * <p>From a good start it takes undamped Gauss-Newton steps and keeps one factorisation for as long as that converges
 * quickly. Levenberg-Marquardt damping comes in only when a step fails.
 */
final class LeastSquares {

    /** The solver stops when a step would gain less chi-square than this: a tenth of a standard deviation. */
    private static final double NEGLIGIBLE_GAIN = 0.01;

    /** Noise-free readings would otherwise be fitted down to rounding error. */
    private static final double LEAST_RESIDUAL = 1e-6;

    /** An old factorisation is kept while each step's gain is below this share of the last one's. */
    private static final double QUICK_PROGRESS = 0.05;

    private static final double MOST_DAMPING = 1e9;

    /** In a larger group the negligible gain is shared among more agents, so it grows with them. */
    private static final double AGENTS_PER_NEGLIGIBLE_GAIN = 64;

    private final Group group;
    private final NormalEquations equations;
    private final double[] pull;
    private final double[] step;
    private final double longestLink;
    private Snapshot factorisedAt;
    private double cost;

    LeastSquares(Group group) {
        this.group = group;
        equations = new NormalEquations(group);
        pull = new double[6 * group.agents().size()];
        step = new double[pull.length];
        longestLink = group.longestAudibleLink();
        factorisedAt = new Snapshot(group.agents());
    }

    /** Returns the chi-square that the last minimisation ended with. */
    double cost() {
        return cost;
    }

    /** Returns whether a minimum was reached. The poses are never left worse than they were. */
    boolean minimise(Start start) {
        double damping = start.firstDamping, lastGain = Double.POSITIVE_INFINITY;
        boolean refactorise = true;
        cost = equations.pull(pull);
        for (int steps = 0; steps < start.mostSteps && damping < MOST_DAMPING && Double.isFinite(cost); steps++) {

            boolean fresh = refactorise;
            if (fresh && !factorise(start, damping)) {
                damping = start.raised(damping);
                continue;
            }
            double gain = findStep();
            boolean inRange = isStepInRange();
            if (gain < negligibleGain() && damping == 0) {
                if (inRange) {
                    takeStep();
                }
                return inRange;
            }
            if (!fresh && gain > QUICK_PROGRESS * lastGain) {
                refactorise = true;
            } else if (inRange && tryStep()) {
                refactorise = damping > 0;
                damping = start.lowered(damping);
                lastGain = gain;
            } else {
                refactorise = true;
                damping = fresh ? start.raised(damping) : damping;
            }
        }
        return false;
    }

    private double negligibleGain() {
        double residual = cost / (9 * group.pairs().size() - pull.length);
        return NEGLIGIBLE_GAIN
                * Math.max(residual, LEAST_RESIDUAL)
                * Math.max(1, group.agents().size() / AGENTS_PER_NEGLIGIBLE_GAIN);
    }

    private boolean factorise(Start start, double damping) {
        factorisedAt = new Snapshot(group.agents());
        if (start != Start.BLIND) {
            return equations.factorise(damping, 0);
        }
        return equations.factorise(
                0,
                damping
                        * group.pairs().stream()
                                .mapToDouble(pair -> pair.squaredSnr)
                                .max()
                                .orElseThrow());
    }

    /**
     * Solves for the next step and returns the fall in cost that it promises. Close agents are coupled so stiffly that
     * a factorisation stops fitting them once they have swung round together, so the pull is first turned back to how
     * each agent lay then, and the step is turned forwards again when it is taken.
     */
    private double findStep() {
        for (int i = 0; i < group.agents().size(); i++) {
            Matrix3 back = factorisedAt.turnSince(i).transposed();
            Algebra.store(back.times(Algebra.vectorAt(pull, 6 * i)), step, 6 * i);
            Algebra.store(back.times(Algebra.vectorAt(pull, 6 * i + 3)), step, 6 * i + 3);
        }
        return equations.matrix.solve(step);
    }

    /** Far from everything the model is flat at zero, and an agent that strays there would run off without end. */
    private boolean isStepInRange() {
        for (int row = 0; row < step.length; row += 6) {
            if (!(Algebra.vectorAt(step, row).norm() < longestLink)) {
                return false;
            }
        }
        return true;
    }

    private void takeStep() {
        for (int i = 0; i < group.agents().size(); i++) {
            Matrix3 forwards = factorisedAt.turnSince(i);
            group.agents()
                    .get(i)
                    .move(
                            forwards.times(Algebra.vectorAt(step, 6 * i)),
                            forwards.times(Algebra.vectorAt(step, 6 * i + 3)));
        }
    }

    private boolean tryStep() {
        Snapshot before = new Snapshot(group.agents());
        takeStep();
        double tried = equations.pull(pull);
        if (tried < cost) {
            cost = tried;
            return true;
        }
        before.restore();
        equations.pull(pull);
        return false;
    }

    /** Puts the agents back where an earlier minimisation left them. */
    void returnTo(Snapshot poses) {
        poses.restore();
        cost = equations.pull(pull);
    }

    /** Gives each agent its covariance. Where there is none, the links do not fix the poses. */
    void assignCovariances() {
        List<Node> agents = group.agents();
        Optional<List<PoseCovarianceMatrix>> covariances = equations.covariances();
        for (int i = 0; i < agents.size(); i++) {
            Node agent = agents.get(i);
            agent.quality = covariances.isPresent()
                    ? agent.quality.withCovariance(covariances.get().get(i))
                    : agent.quality.distortedIf(true);
        }
    }

    void forgetCovariances() {
        for (Node agent : group.agents()) {
            agent.quality = agent.quality.covariance() == null
                    ? agent.quality
                    : agent.quality.withVariances(Quality.NOT_KNOWN, Quality.NOT_KNOWN);
        }
    }

    Group group() {
        return group;
    }

    NormalEquations equations() {
        return equations;
    }
}
