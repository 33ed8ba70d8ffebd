package dev.coilfix.core.internal.solver;

import dev.coilfix.core.geometry.Vector3;
import dev.coilfix.core.internal.Matrix3Algebra;
import dev.coilfix.core.internal.TaskRunner;
import dev.coilfix.core.internal.graph.ConnectedAgentGroup;
import dev.coilfix.core.internal.graph.GraphNode;
import dev.coilfix.core.internal.graph.NodePair;
import dev.coilfix.core.internal.graph.PairTermSum;
import dev.coilfix.core.internal.linalg.BlockAccumulator;
import dev.coilfix.core.internal.linalg.PoseCovarianceMatrix;
import dev.coilfix.core.internal.linalg.SymmetricBlockMatrix;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Iterator;
import java.util.List;
import java.util.Optional;

/**
 * The normal equations of a group at its agents' current poses: the gradient and the information matrix, summed over
 * its pairs. A large group starts with an incomplete factorisation, which is replaced by a fuller one if it proves
 * inaccurate.
 */
public final class NormalEquations {
    /** Up to this many agents, the factorisation and the covariances are exact. */
    private static final int MAX_AGENTS_ALWAYS_EXACT = 64;

    /**
     * The maximum relative error of an incomplete factor in solving for a common translation of the whole group, which
     * is the motion that it approximates worst. The variances are then accurate to about 5 %.
     */
    private static final double MAX_LOCAL_ERROR = 0.25;

    /** The information that holds a roll, as a multiple of what the agent's links have about its other rotations. */
    private static final double ROLL_STIFFNESS = 1e4;

    /** A smaller group is solved before a helper thread has woken up. */
    private static final int MIN_AGENTS_FOR_HELPERS = 150;

    public SymmetricBlockMatrix matrix;

    /** The neighbourhood sizes that are still to be tried. After them comes the exact factor. */
    private final Iterator<Integer> remainingNeighbourhoods;

    private boolean exact;
    private boolean validated;
    private final ConnectedAgentGroup group;
    private final TaskRunner runner;
    private final PairTermSum terms;

    /** Whether the matrix is new, and so needs no clearing. */
    private boolean blank;

    public NormalEquations(ConnectedAgentGroup group) {
        this(group, TaskRunner.WITHOUT_HELPERS);
    }

    public NormalEquations(ConnectedAgentGroup group, boolean exact) {
        this(group, exact, TaskRunner.WITHOUT_HELPERS);
    }

    NormalEquations(ConnectedAgentGroup group, TaskRunner runner) {
        this(group, group.agents().size() <= MAX_AGENTS_ALWAYS_EXACT, runner);
    }

    private NormalEquations(ConnectedAgentGroup group, boolean exact, TaskRunner runner) {
        this.group = group;
        this.runner = group.agents().size() < MIN_AGENTS_FOR_HELPERS ? TaskRunner.WITHOUT_HELPERS : runner;
        terms = new PairTermSum(group.agents(), group.pairs(), this.runner);
        remainingNeighbourhoods = exact ? Collections.emptyIterator() : CholeskySelector.NEIGHBOURHOOD_HOPS.iterator();
        matrix = nextMatrix();
    }

    private SymmetricBlockMatrix nextMatrix() {
        exact = validated = !remainingNeighbourhoods.hasNext();
        blank = true;
        return exact
                ? CholeskySelector.exact(group, runner)
                : CholeskySelector.local(group, remainingNeighbourhoods.next(), runner);
    }

    /**
     * Writes the gradient for every agent, stores each pair's misfit in the pair, and returns the sum of the misfits.
     */
    public double gradient(double[] gradient) {
        return terms.evaluate(gradient, null);
    }

    /** Does the same, and builds the information matrix for {@link #factoriseAssembled} in the same pass. */
    double gradientAndInformation(double[] gradient) {
        return terms.evaluate(gradient, clearedMatrix());
    }

    /** Builds J'WJ, which is also the Fisher information matrix. */
    public void assemble(SymmetricBlockMatrix into) {
        into.clear();
        blank = false;
        terms.evaluate(null, into);
    }

    private SymmetricBlockMatrix clearedMatrix() {
        if (!blank) {
            matrix.clear();
        }
        blank = false;
        return matrix;
    }

    /**
     * Builds the information matrix, damps it as {@link SymmetricBlockMatrix#addDamping} describes, and factorises it.
     * Returns false if it is not positive definite.
     */
    public boolean factorise(double relativeDamping, double absoluteDamping) {
        terms.evaluate(null, clearedMatrix());
        return factoriseAssembled(relativeDamping, absoluteDamping);
    }

    boolean factoriseAssembled(double relativeDamping, double absoluteDamping) {
        if (relativeDamping + absoluteDamping > 0) {
            // The damping is the same in all three directions, so that the steps do not depend on the orientation of
            // the site's axes.
            matrix.addDamping(relativeDamping, absoluteDamping);
        }
        for (GraphNode agent : group.agents()) {
            if (agent.soleSubcoil >= 0) {
                holdRoll(agent);
            }
        }
        boolean factorised = matrix.factorise();
        if (exact
                || (factorised
                        && (validated || relativeDamping + absoluteDamping > 0 || reproducesCommonTranslation()))) {
            return factorised;
        }
        matrix = nextMatrix();
        return factorise(relativeDamping, absoluteDamping);
    }

    /**
     * No reading depends on the roll about a sole subcoil's axis, so the matrix would be singular. Treating the roll as
     * known fixes that, and leaves it out of the covariance.
     */
    private void holdRoll(GraphNode agent) {
        double information = 1;
        for (NodePair pair : agent.pairs) {
            information += pair.isActive() ? ROLL_STIFFNESS * pair.effectiveSquaredSnr() : 0;
        }
        Vector3 axis = agent.soleAxis();
        double[] block = new double[36];
        for (int i = 0; i < 3; i++) {
            Matrix3Algebra.store(axis.times(information * Matrix3Algebra.component(axis, i)), block, 6 * (3 + i) + 3);
        }
        matrix.add(agent.row, agent.row, block, 1);
    }

    /**
     * Tests an incomplete factor on a problem with a known answer. The right-hand side is the one whose exact solution
     * translates all agents equally, and in free space only the pairs with anchors contribute to it.
     */
    private boolean reproducesCommonTranslation() {
        double[] translation = new double[6 * group.agents().size()];
        BlockAccumulator timesTranslation = (row, column, block, sign) -> {
            for (int i = 0; i < 6; i++) {
                translation[row + i] += sign * (block[6 * i] + block[6 * i + 1] + block[6 * i + 2]);
                translation[column + i] += row == column ? 0 : sign * (block[i] + block[6 + i] + block[12 + i]);
            }
        };
        List<NodePair> contributing = group.pairs().stream()
                .filter(pair -> pair.a.anchor || !pair.isInFreeSpace())
                .toList();
        new PairTermSum(group.agents(), contributing, runner).evaluate(null, timesTranslation);
        matrix.solve(translation);
        Vector3 expected = new Vector3(1, 1, 1);
        validated = group.agents().stream()
                .allMatch(
                        agent -> Matrix3Algebra.vectorAt(translation, agent.row).distanceTo(expected)
                                < MAX_LOCAL_ERROR * expected.norm());
        return validated;
    }

    /** Returns each agent's covariance, in the group's order, or nothing if the links do not fix every pose. */
    public Optional<List<PoseCovarianceMatrix>> covariances() {
        if (!factorise(0, 0)) {
            return Optional.empty();
        }
        List<PoseCovarianceMatrix> covariances = new ArrayList<>();
        matrix.invert();
        for (int row = 0; row < 6 * group.agents().size(); row += 6) {
            double[] inverse = matrix.inverseAt(row, row);
            if (!Double.isFinite(inverse[0] + inverse[7] + inverse[14] + inverse[21] + inverse[28] + inverse[35])) {
                return Optional.empty();
            }
            covariances.add(new PoseCovarianceMatrix(inverse));
        }
        return Optional.of(covariances);
    }
}
