package dev.coilfix.core.estimation;

import dev.coilfix.core.geometry.Vector3;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;

/** Sums a group's pairs into the pull on each agent and the stiffness of the whole, at the agents' present poses. */
final class NormalEquations {
    final BlockCholesky matrix;
    private final Group group;
    private final double[] wrench = new double[6];
    private final double[] block = new double[36];

    NormalEquations(Group group) {
        this.group = group;
        matrix = new BlockCholesky(group.agents().size());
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
    void assemble() {
        matrix.clear();
        for (Pair pair : group.pairs()) {
            assemble(pair);
        }
    }

    private void assemble(Pair pair) {
        pair.kernel.stiffness(pair, block);
        addBlock(pair.b.row, pair.b.row, 1);
        if (pair.a.anchor) {
            return;
        }
        // Moving a is like moving b the other way, except that a turn of a also swings b round on the lever between
        // them.
        Vector3 lever = pair.b.position.minus(pair.a.position);
        for (int row = 0; row < 6; row++) {
            addLeverage(lever, block, 6 * row, 1);
        }
        addBlock(pair.b.row, pair.a.row, -1);
        for (int column = 0; column < 6; column++) {
            addLeverage(lever, block, column, 6);
        }
        addBlock(pair.a.row, pair.a.row, 1);
    }

    /** Adds lever x force to the torque, in six entries that start at an index and lie a stride apart. */
    private static void addLeverage(Vector3 lever, double[] entries, int at, int stride) {
        double x = entries[at], y = entries[at + stride], z = entries[at + 2 * stride];
        entries[at + 3 * stride] += lever.y() * z - lever.z() * y;
        entries[at + 4 * stride] += lever.z() * x - lever.x() * z;
        entries[at + 5 * stride] += lever.x() * y - lever.y() * x;
    }

    private void addBlock(int firstRow, int column, double sign) {
        for (int i = 0; i < 6; i++) {
            double[] row = matrix.rows[firstRow + i];
            row[column] += sign * block[6 * i];
            row[column + 1] += sign * block[6 * i + 1];
            row[column + 2] += sign * block[6 * i + 2];
            row[column + 3] += sign * block[6 * i + 3];
            row[column + 4] += sign * block[6 * i + 4];
            row[column + 5] += sign * block[6 * i + 5];
        }
    }

    /** Builds and factorises the stiffness, with every shift and turn stiffened by a share of its own and a fixed amount. */
    boolean factorise(double share, double amount) {
        assemble();
        double[][] rows = matrix.rows;
        for (int i = 0; share + amount > 0 && i < rows.length; i += 3) {
            // The same in all three directions, so that the path does not depend on how the site's axes lie.
            double extra = amount + share * (rows[i][i] + rows[i + 1][i + 1] + rows[i + 2][i + 2]) / 3;
            for (int j = i; j < i + 3; j++) {
                rows[j][j] += extra;
            }
        }
        return matrix.factorise();
    }

    /** Returns each agent's covariance, in the group's order, or nothing if the links do not fix every pose. */
    Optional<List<PoseCovariance>> covariances() {
        if (!factorise(0, 0)) {
            return Optional.empty();
        }
        List<PoseCovariance> covariances = new ArrayList<>();
        for (double[] inverse : matrix.invertDiagonalBlocks()) {
            if (!Double.isFinite(inverse[0] + inverse[7] + inverse[14] + inverse[21] + inverse[28] + inverse[35])) {
                return Optional.empty();
            }
            covariances.add(new PoseCovariance(inverse));
        }
        return Optional.of(covariances);
    }
}
