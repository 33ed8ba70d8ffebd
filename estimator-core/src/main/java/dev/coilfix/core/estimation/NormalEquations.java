package dev.coilfix.core.estimation;

import dev.coilfix.core.geometry.Vector3;
import dev.coilfix.core.internal.Algebra;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.Iterator;
import java.util.List;
import java.util.Optional;

/** Sums a group's pairs into the pull on each agent and the stiffness of the whole, at the agents' present poses. */
final class NormalEquations {
    /** Up to this many agents, the factorisation and the covariances are exact. */
    private static final int MOST_ALWAYS_EXACT = 64;

    /**
     * The most by which a local factor may misjudge a shift of the whole group, which is the motion that it knows
     * least. The variances are then right to about 5 %.
     */
    private static final double MOST_LOCAL_ERROR = 0.25;

    BlockMatrix matrix;

    /** The wider neighbourhoods that are still to be tried. After them comes the exact factor. */
    private final Iterator<Integer> wider;

    private boolean exact;
    private boolean trusted;
    private final Group group;
    private final double[] wrench = new double[6];
    private final double[] block = new double[36];

    NormalEquations(Group group) {
        this(group, group.agents().size() <= MOST_ALWAYS_EXACT);
    }

    NormalEquations(Group group, boolean exact) {
        this.group = group;
        wider = exact ? Collections.emptyIterator() : Sparsity.STEPS.iterator();
        matrix = nextMatrix();
    }

    private BlockMatrix nextMatrix() {
        exact = trusted = !wider.hasNext();
        return exact ? Sparsity.exact(group) : Sparsity.local(group, wider.next());
    }

    /** Writes the force and torque on every agent, notes each pair's misfit, and returns the misfits' sum. */
    double pull(double[] onAgents) {
        Arrays.fill(onAgents, 0);
        double cost = 0;
        for (Pair pair : group.pairs()) {
            pair.misfit = pair.kernel.pull(pair, wrench);
            cost += pair.misfit;
            for (int i = 0; i < 6; i++) {
                onAgents[pair.b.row + i] += wrench[i];
            }
            if (!pair.a.anchor) {
                addLeverage(pair.b.position.minus(pair.a.position), wrench, 0, 1);
                for (int i = 0; i < 6; i++) {
                    onAgents[pair.a.row + i] -= wrench[i];
                }
            }
        }
        return cost;
    }

    /** Builds the stiffness, which is also the Fisher information. */
    void assemble(BlockMatrix into) {
        into.clear();
        for (Pair pair : group.pairs()) {
            assemble(pair, into);
        }
    }

    private void assemble(Pair pair, BlockMatrix into) {
        pair.kernel.stiffness(pair, block);
        into.add(pair.b.row, pair.b.row, block, 1);
        if (pair.a.anchor) {
            return;
        }
        // Moving a is like moving b the other way, except that a turn of a also swings b round on the lever between
        // them.
        Vector3 lever = pair.b.position.minus(pair.a.position);
        for (int row = 0; row < 6; row++) {
            addLeverage(lever, block, 6 * row, 1);
        }
        into.add(pair.b.row, pair.a.row, block, -1);
        for (int column = 0; column < 6; column++) {
            addLeverage(lever, block, column, 6);
        }
        into.add(pair.a.row, pair.a.row, block, 1);
    }

    /** Adds lever x force to the torque, in six entries that start at an index and lie a stride apart. */
    private static void addLeverage(Vector3 lever, double[] entries, int at, int stride) {
        double x = entries[at], y = entries[at + stride], z = entries[at + 2 * stride];
        entries[at + 3 * stride] += lever.y() * z - lever.z() * y;
        entries[at + 4 * stride] += lever.z() * x - lever.x() * z;
        entries[at + 5 * stride] += lever.x() * y - lever.y() * x;
    }

    /**
     * Builds and factorises the stiffness, with every shift and turn stiffened by a share of its own and a fixed
     * amount.
     */
    boolean factorise(double share, double amount) {
        assemble(matrix);
        if (share + amount > 0) {
            // The same in all three directions, so that the path does not depend on how the site's axes lie.
            matrix.stiffen(share, amount);
        }
        boolean factorised = matrix.factorise();
        if (exact || (factorised && (trusted || share + amount > 0 || followsAShift()))) {
            return factorised;
        }
        matrix = nextMatrix();
        return factorise(share, amount);
    }

    /**
     * Pulls with the force that would shift all agents alike, which only the anchors resist, and sees whether they do.
     */
    private boolean followsAShift() {
        double[] shift = new double[6 * group.agents().size()];
        for (Pair pair : group.pairs()) {
            if (pair.a.anchor) {
                pair.kernel.stiffness(pair, block);
                for (int i = 0; i < 6; i++) {
                    shift[pair.b.row + i] += block[6 * i] + block[6 * i + 1] + block[6 * i + 2];
                }
            }
        }
        matrix.solve(shift);
        Vector3 even = new Vector3(1, 1, 1);
        trusted = group.agents().stream()
                .allMatch(
                        agent -> Algebra.vectorAt(shift, agent.row).distanceTo(even) < MOST_LOCAL_ERROR * even.norm());
        return trusted;
    }

    /** Returns each agent's covariance, in the group's order, or nothing if the links do not fix every pose. */
    Optional<List<PoseCovarianceMatrix>> covariances() {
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
