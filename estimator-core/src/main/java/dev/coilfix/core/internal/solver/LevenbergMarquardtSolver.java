package dev.coilfix.core.internal.solver;

import dev.coilfix.core.geometry.Matrix3;
import dev.coilfix.core.internal.Matrix3Algebra;
import dev.coilfix.core.internal.TaskRunner;
import dev.coilfix.core.internal.graph.ConnectedAgentGroup;
import dev.coilfix.core.internal.graph.GraphNode;
import dev.coilfix.core.internal.graph.PoseQuality;
import dev.coilfix.core.internal.linalg.PoseCovarianceMatrix;
import java.util.List;
import java.util.Optional;

/**
 * Moves a group's agents to the nearest minimum of the weighted squared error.
 *
 * <p>From a good start it takes undamped Gauss-Newton steps and keeps one factorisation for as long as that converges
 * quickly. Levenberg-Marquardt damping comes in only when a step fails.
 */
public final class LevenbergMarquardtSolver {

    /**
     * The solver stops when a step would lower the chi-square by less than this, which corresponds to a step of a tenth
     * of a standard deviation.
     */
    private static final double NEGLIGIBLE_GAIN = 0.01;

    /**
     * The stopping threshold scales with the residual, down to this minimum. Without it, noise-free readings would be
     * fitted down to rounding error.
     */
    private static final double MIN_RESIDUAL = 1e-6;

    /**
     * A factorisation is reused while each step's gain, its predicted fall in chi-square, is below this fraction of the
     * previous step's.
     */
    private static final double MAX_GAIN_RATIO_FOR_REUSE = 0.05;

    private static final double MAX_DAMPING = 1e9;

    /** Above this many agents the stopping threshold grows in proportion, because the gain is shared among them. */
    private static final double AGENTS_PER_NEGLIGIBLE_GAIN = 64;

    /** How many further steps may follow one that raised the cost, before all of them are undone. */
    private static final int MAX_WATCHDOG_STEPS = 2;

    private final ConnectedAgentGroup group;

    /**
     * Whether some pair is partial. A strong entry then confines a pose to a thin, curved surface. A step along that
     * surface leaves it and raises the cost, although the next step would return to it at a lower cost than before.
     */
    private final boolean curved;

    private final NormalEquations equations;
    private final double[] gradient;
    private final double[] step;
    private final double longestLink;
    private final int redundancy;
    private AgentPoseSnapshot factorisedAt = AgentPoseSnapshot.EMPTY;
    private double cost;

    public LevenbergMarquardtSolver(ConnectedAgentGroup group) {
        this(group, TaskRunner.WITHOUT_HELPERS);
    }

    public LevenbergMarquardtSolver(ConnectedAgentGroup group, TaskRunner runner) {
        this.group = group;
        int entries = group.entryCount();
        curved = entries < 9 * group.pairs().size();
        equations = new NormalEquations(group, runner);
        gradient = new double[6 * group.agents().size()];
        step = new double[gradient.length];
        longestLink = group.longestDetectedLink();
        redundancy = Math.max(1, entries - group.unknownCount());
    }

    /** Returns the chi-square that the last minimisation ended with. */
    public double cost() {
        return cost;
    }

    /** Returns whether a minimum was reached. The poses are never left worse than they were. */
    public boolean minimise(DampingSchedule schedule) {
        return minimise(schedule, 0);
    }

    /**
     * Does the same, but also stops after a step that is predicted to lower the chi-square by less than a tolerance.
     */
    public boolean minimise(DampingSchedule schedule, double tolerance) {
        double damping = schedule.initialDamping, lastGain = Double.POSITIVE_INFINITY;
        boolean refactorise = true;
        cost = equations.gradientAndInformation(gradient);
        for (int steps = 0; steps < schedule.maxSteps && damping < MAX_DAMPING && Double.isFinite(cost); steps++) {

            boolean fresh = refactorise;
            if (fresh && !factorise(schedule, damping, steps == 0)) {
                damping = schedule.raised(damping);
                continue;
            }
            double gain = findStep();
            boolean inRange = isStepInRange();
            if ((gain < tolerance || gain < negligibleGain()) && damping == 0) {
                if (inRange) {
                    applyStep();
                }
                return inRange;
            }
            if (!fresh && gain > MAX_GAIN_RATIO_FOR_REUSE * lastGain) {
                refactorise = true;
            } else if (inRange && tryStep(schedule, damping)) {
                refactorise = damping > 0 || curved;
                damping = schedule.lowered(damping);
                lastGain = gain;
            } else {
                refactorise = true;
                damping = fresh ? schedule.raised(damping) : damping;
            }
        }
        return false;
    }

    private double negligibleGain() {
        double residual = cost / redundancy;
        return NEGLIGIBLE_GAIN
                * Math.max(residual, MIN_RESIDUAL)
                * Math.max(1, group.agents().size() / AGENTS_PER_NEGLIGIBLE_GAIN);
    }

    private boolean factorise(DampingSchedule schedule, double damping, boolean assembled) {
        factorisedAt = new AgentPoseSnapshot(group.agents());
        boolean equally = schedule == DampingSchedule.RANDOM_START;
        double relative = equally ? 0 : damping, absolute = equally ? damping * maxSquaredSnr() : 0;
        return assembled ? equations.factoriseAssembled(relative, absolute) : equations.factorise(relative, absolute);
    }

    private double maxSquaredSnr() {
        return group.pairs().stream().mapToDouble(pair -> pair.squaredSnr).max().orElseThrow();
    }

    /**
     * Solves for the next step and returns the fall in cost that it predicts. Close agents are coupled so strongly that
     * an old factorisation stops being valid once they have rotated together. The gradient is therefore first rotated
     * back to each agent's orientation at the time of the factorisation, and the step is rotated forwards again when it
     * is applied.
     */
    private double findStep() {
        for (int i = 0; i < group.agents().size(); i++) {
            Matrix3 back = factorisedAt.rotationSince(i).transposed();
            Matrix3Algebra.store(back.times(Matrix3Algebra.vectorAt(gradient, 6 * i)), step, 6 * i);
            Matrix3Algebra.store(back.times(Matrix3Algebra.vectorAt(gradient, 6 * i + 3)), step, 6 * i + 3);
        }
        return equations.matrix.solve(step);
    }

    /**
     * Returns whether every agent's step is shorter than the longest link. Far from all other nodes the predicted
     * signal is flat at zero, and an agent that stepped there would diverge.
     */
    private boolean isStepInRange() {
        for (int row = 0; row < step.length; row += 6) {
            if (!(Matrix3Algebra.vectorAt(step, row).norm() < longestLink)) {
                return false;
            }
        }
        return true;
    }

    private void applyStep() {
        for (int i = 0; i < group.agents().size(); i++) {
            Matrix3 forwards = factorisedAt.rotationSince(i);
            group.agents()
                    .get(i)
                    .move(
                            forwards.times(Matrix3Algebra.vectorAt(step, 6 * i)),
                            forwards.times(Matrix3Algebra.vectorAt(step, 6 * i + 3)));
        }
    }

    private boolean tryStep(DampingSchedule schedule, double damping) {
        AgentPoseSnapshot before = new AgentPoseSnapshot(group.agents());
        applyStep();
        double tried = equations.gradient(gradient);
        for (int i = 0; curved && i < MAX_WATCHDOG_STEPS && tried >= cost && factorise(schedule, damping, false); i++) {
            findStep();
            if (!isStepInRange()) {
                break;
            }
            applyStep();
            tried = equations.gradient(gradient);
        }
        if (tried < cost) {
            cost = tried;
            return true;
        }
        restore(before);
        return false;
    }

    /** Puts the agents back where an earlier minimisation left them. */
    public void restore(AgentPoseSnapshot poses) {
        poses.restore();
        cost = equations.gradient(gradient);
    }

    /**
     * Gives each agent its covariance. If there is none, the links do not determine the poses, and the agents are
     * marked as distorted.
     */
    public void assignCovariances() {
        List<GraphNode> agents = group.agents();
        Optional<List<PoseCovarianceMatrix>> covariances = equations.covariances();
        for (int i = 0; i < agents.size(); i++) {
            GraphNode agent = agents.get(i);
            agent.quality = covariances.isPresent()
                    ? agent.quality.withCovariance(covariances.get().get(i))
                    : agent.quality.distortedIf(true);
        }
    }

    public void clearCovariances() {
        for (GraphNode agent : group.agents()) {
            agent.quality = agent.quality.covariance() == null
                    ? agent.quality
                    : agent.quality.withVariances(PoseQuality.NOT_KNOWN, PoseQuality.NOT_KNOWN);
        }
    }

    public ConnectedAgentGroup group() {
        return group;
    }

    public NormalEquations equations() {
        return equations;
    }
}
