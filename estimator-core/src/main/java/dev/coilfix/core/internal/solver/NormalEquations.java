package dev.coilfix.core.internal.solver;

import dev.coilfix.core.geometry.Vector3;
import dev.coilfix.core.internal.Algebra;
import dev.coilfix.core.internal.graph.ConnectedAgentGroup;
import dev.coilfix.core.internal.graph.NodePair;
import dev.coilfix.core.internal.linalg.PoseCovarianceMatrix;
import dev.coilfix.core.internal.linalg.SymmetricBlockMatrix;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.Iterator;
import java.util.List;
import java.util.Optional;

/** Sums a group's pairs into the pull on each agent and the stiffness of the whole, at the agents' present poses. */
public final class NormalEquations {
    /** Up to this many agents, the factorisation and the covariances are exact. */
    private static final int MAX_AGENTS_ALWAYS_EXACT = 64;

    /**
     * The most by which a local factor may misjudge a shift of the whole group, which is the motion that it knows
     * least. The variances are then right to about 5 %.
     */
    private static final double MAX_LOCAL_ERROR = 0.25;

    public SymmetricBlockMatrix matrix;

    /** The wider neighbourhoods that are still to be tried. After them comes the exact factor. */
    private final Iterator<Integer> remainingNeighbourhoods;

    private boolean exact;
    private boolean validated;
    private final ConnectedAgentGroup group;
    private final double[] pairGradient = new double[6];
    private final double[] block = new double[36];

    public NormalEquations(ConnectedAgentGroup group) {
        this(group, group.agents().size() <= MAX_AGENTS_ALWAYS_EXACT);
    }

    public NormalEquations(ConnectedAgentGroup group, boolean exact) {
        this.group = group;
        remainingNeighbourhoods = exact ? Collections.emptyIterator() : CholeskySelector.NEIGHBOURHOOD_HOPS.iterator();
        matrix = nextMatrix();
    }

    private SymmetricBlockMatrix nextMatrix() {
        exact = validated = !remainingNeighbourhoods.hasNext();
        return exact ? CholeskySelector.exact(group) : CholeskySelector.local(group, remainingNeighbourhoods.next());
    }

    /** Writes the force and torque on every agent, notes each pair's misfit, and returns the misfits' sum. */
    public double gradient(double[] gradient) {
        Arrays.fill(gradient, 0);
        double cost = 0;
        for (NodePair pair : group.pairs()) {
            pair.misfit = pair.model.gradient(pair, pairGradient);
            cost += pair.misfit;
            for (int i = 0; i < 6; i++) {
                gradient[pair.b.row + i] += pairGradient[i];
            }
            if (!pair.a.anchor) {
                addLeverArmTerm(pair.b.position.minus(pair.a.position), pairGradient, 0, 1);
                for (int i = 0; i < 6; i++) {
                    gradient[pair.a.row + i] -= pairGradient[i];
                }
            }
        }
        return cost;
    }

    /** Builds the stiffness, which is also the Fisher information. */
    public void assemble(SymmetricBlockMatrix into) {
        into.clear();
        for (NodePair pair : group.pairs()) {
            assemble(pair, into);
        }
    }

    private void assemble(NodePair pair, SymmetricBlockMatrix into) {
        pair.model.information(pair, block);
        into.add(pair.b.row, pair.b.row, block, 1);
        if (pair.a.anchor) {
            return;
        }
        // Moving a is like moving b the other way, except that a turn of a also swings b round on the lever between
        // them.
        Vector3 lever = pair.b.position.minus(pair.a.position);
        for (int row = 0; row < 6; row++) {
            addLeverArmTerm(lever, block, 6 * row, 1);
        }
        into.add(pair.b.row, pair.a.row, block, -1);
        for (int column = 0; column < 6; column++) {
            addLeverArmTerm(lever, block, column, 6);
        }
        into.add(pair.a.row, pair.a.row, block, 1);
    }

    /** Adds lever x force to the torque, in six entries that start at an index and lie a stride apart. */
    private static void addLeverArmTerm(Vector3 lever, double[] entries, int at, int stride) {
        double x = entries[at], y = entries[at + stride], z = entries[at + 2 * stride];
        entries[at + 3 * stride] += lever.y() * z - lever.z() * y;
        entries[at + 4 * stride] += lever.z() * x - lever.x() * z;
        entries[at + 5 * stride] += lever.x() * y - lever.y() * x;
    }

    /**
     * Builds and factorises the stiffness, with every shift and turn stiffened by a share of its own and a fixed
     * amount.
     */
    public boolean factorise(double relativeDamping, double absoluteDamping) {
        assemble(matrix);
        if (relativeDamping + absoluteDamping > 0) {
            // The same in all three directions, so that the path does not depend on how the site's axes lie.
            matrix.addDamping(relativeDamping, absoluteDamping);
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
     * Pulls with the force that would shift all agents alike, which only the anchors resist, and sees whether they do.
     */
    private boolean reproducesCommonTranslation() {
        double[] translation = new double[6 * group.agents().size()];
        for (NodePair pair : group.pairs()) {
            if (pair.a.anchor) {
                pair.model.information(pair, block);
                for (int i = 0; i < 6; i++) {
                    translation[pair.b.row + i] += block[6 * i] + block[6 * i + 1] + block[6 * i + 2];
                }
            }
        }
        matrix.solve(translation);
        Vector3 expected = new Vector3(1, 1, 1);
        validated = group.agents().stream()
                .allMatch(agent -> Algebra.vectorAt(translation, agent.row).distanceTo(expected)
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
