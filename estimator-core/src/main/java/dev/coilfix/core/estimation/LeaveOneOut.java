package dev.coilfix.core.estimation;

import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import org.ejml.data.DMatrixRMaj;
import org.ejml.dense.row.CommonOps_DDRM;

/**
 * What a fitted group's pairs would look like if each in turn were left out, to first order. A loud wrong link drags
 * its ends along and keeps a small residual, so residuals alone would blame its neighbours.
 *
 * <p>With a pair's pull g and stiffness K, and the covariance S of one end's pose from the other, leaving it out moves
 * that pose by d = S (I - K S)^-1 g. The group's chi-square then falls by the pair's misfit plus g'd.
 */
final class LeaveOneOut {
    /** For a link that alone holds some agents, I - K S is zero but for rounding. */
    private static final double LEAST_REDUNDANCY = 1e-7;

    private final BlockMatrix inverse;
    private final double[] step;

    /**
     * What one pair costs.
     *
     * @param gain by how much the group's chi-square would fall without it: with 9 degrees of freedom if it is sound
     * @param influence the part of that which it forces on the other pairs
     * @param discrepancy its own chi-square at the poses that the others give
     */
    record Finding(Pair pair, double gain, double influence, double discrepancy) {}

    private LeaveOneOut(BlockMatrix inverse, double[] step) {
        this.inverse = inverse;
        this.step = step;
    }

    /** Returns the pairs whose gain is above a limit, the worst first. It also gives the agents their covariances. */
    static List<Finding> of(LeastSquares fit, double limit) {
        Group group = fit.group();
        NormalEquations equations = fit.equations();
        // What is left of the pull would pass for a large error of a stiff pair, so the last step is allowed for.
        double[] step = new double[6 * group.agents().size()];
        equations.pull(step);
        if (!equations.factorise(0, 0)) {
            return List.of();
        }
        equations.matrix.solve(step);
        equations.matrix.invert();
        group.agents()
                .forEach(agent -> agent.quality = agent.quality.withCovariance(
                        new PoseCovarianceMatrix(equations.matrix.inverseAt(agent.row, agent.row))));
        LeaveOneOut check = new LeaveOneOut(equations.matrix, step);
        return group.pairs().stream()
                .map(pair -> check.of(pair, limit))
                .filter(finding -> finding.gain > limit)
                .sorted(Comparator.comparingDouble(finding -> -finding.gain))
                .toList();
    }

    private Finding of(Pair pair, double limit) {
        DMatrixRMaj pull = new DMatrixRMaj(6, 1), stiffness = new DMatrixRMaj(6, 6);
        pair.kernel.pull(pair, pull.data);
        pair.kernel.stiffness(pair, stiffness.data);
        DMatrixRMaj covariance = block(pair.b, pair.b), last = stepOf(pair.b);
        if (!pair.a.anchor) {
            // A step of a shows at b as its own opposite, with the turn swung round on the lever between them.
            DMatrixRMaj carry = PoseCovarianceMatrix.carrying(pair.b.position.minus(pair.a.position));
            DMatrixRMaj across = CommonOps_DDRM.multTransB(block(pair.b, pair.a), carry, null);
            CommonOps_DDRM.multAddTransB(times(carry, block(pair.a, pair.a)), carry, covariance);
            CommonOps_DDRM.subtractEquals(
                    covariance, CommonOps_DDRM.add(across, CommonOps_DDRM.transpose(across, null), null));
            CommonOps_DDRM.multAdd(-1, carry, stepOf(pair.a), last);
        }
        DMatrixRMaj relief = times(stiffness, last);
        double misfit = pair.misfit - 2 * CommonOps_DDRM.dot(pull, last) + CommonOps_DDRM.dot(last, relief);
        CommonOps_DDRM.subtractEquals(pull, relief);

        DMatrixRMaj redundancy = times(stiffness, covariance), freed = new DMatrixRMaj(6, 1);
        // The trace bounds the leverage, and with it the gain.
        if (misfit < limit * (1 - CommonOps_DDRM.trace(redundancy))) {
            return new Finding(pair, misfit, 0, misfit);
        }
        CommonOps_DDRM.add(1 + LEAST_REDUNDANCY, CommonOps_DDRM.identity(6), -1, redundancy, redundancy);
        CommonOps_DDRM.solve(redundancy, pull, freed);
        DMatrixRMaj move = times(covariance, freed);
        double influence = Math.max(0, CommonOps_DDRM.dot(pull, move));
        return new Finding(
                pair,
                misfit + influence,
                influence,
                misfit + 2 * influence + CommonOps_DDRM.dot(move, times(stiffness, move)));
    }

    private DMatrixRMaj block(Node row, Node column) {
        return DMatrixRMaj.wrap(6, 6, inverse.inverseAt(row.row, column.row));
    }

    private DMatrixRMaj stepOf(Node agent) {
        return DMatrixRMaj.wrap(6, 1, Arrays.copyOfRange(step, agent.row, agent.row + 6));
    }

    private static DMatrixRMaj times(DMatrixRMaj left, DMatrixRMaj right) {
        return CommonOps_DDRM.mult(left, right, null);
    }
}
