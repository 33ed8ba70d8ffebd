package dev.coilfix.core.internal.outlier;

import dev.coilfix.core.internal.graph.ConnectedAgentGroup;
import dev.coilfix.core.internal.graph.GraphNode;
import dev.coilfix.core.internal.graph.NodePair;
import dev.coilfix.core.internal.linalg.PoseCovarianceMatrix;
import dev.coilfix.core.internal.linalg.SymmetricBlockMatrix;
import dev.coilfix.core.internal.solver.LevenbergMarquardtSolver;
import dev.coilfix.core.internal.solver.NormalEquations;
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
final class LeaveOneOutAnalysis {
    /** For a link that alone holds some agents, I - K S is zero but for rounding. */
    private static final double MIN_REDUNDANCY = 1e-7;

    private final SymmetricBlockMatrix inverse;
    private final double[] step;

    /**
     * What one pair costs.
     *
     * @param gain by how much the group's chi-square would fall without it: with 9 degrees of freedom if it is sound
     * @param influence the part of that which it forces on the other pairs
     * @param discrepancy its own chi-square at the poses that the others give
     */
    record PairInfluence(NodePair pair, double gain, double influence, double discrepancy) {}

    private LeaveOneOutAnalysis(SymmetricBlockMatrix inverse, double[] step) {
        this.inverse = inverse;
        this.step = step;
    }

    /** Returns the pairs whose gain is above a limit, the worst first. It also gives the agents their covariances. */
    static List<PairInfluence> of(LevenbergMarquardtSolver fit, double limit) {
        ConnectedAgentGroup group = fit.group();
        NormalEquations equations = fit.equations();
        // What is left of the pull would pass for a large error of a stiff pair, so the last step is allowed for.
        double[] step = new double[6 * group.agents().size()];
        equations.gradient(step);
        if (!equations.factorise(0, 0)) {
            return List.of();
        }
        equations.matrix.solve(step);
        equations.matrix.invert();
        group.agents()
                .forEach(agent -> agent.quality = agent.quality.withCovariance(
                        new PoseCovarianceMatrix(equations.matrix.inverseAt(agent.row, agent.row))));
        LeaveOneOutAnalysis check = new LeaveOneOutAnalysis(equations.matrix, step);
        return group.pairs().stream()
                .map(pair -> check.of(pair, limit))
                .filter(finding -> finding.gain > limit)
                .sorted(Comparator.comparingDouble(finding -> -finding.gain))
                .toList();
    }

    private PairInfluence of(NodePair pair, double limit) {
        DMatrixRMaj gradient = new DMatrixRMaj(6, 1), information = new DMatrixRMaj(6, 6);
        pair.model.gradient(pair, gradient.data);
        pair.model.information(pair, information.data);
        DMatrixRMaj covariance = block(pair.b, pair.b), lastStep = stepOf(pair.b);
        if (!pair.a.anchor) {
            // A step of a shows at b as its own opposite, with the turn swung round on the lever between them.
            DMatrixRMaj jacobian = PoseCovarianceMatrix.leverArmJacobian(pair.b.position.minus(pair.a.position));
            DMatrixRMaj crossCovariance = CommonOps_DDRM.multTransB(block(pair.b, pair.a), jacobian, null);
            CommonOps_DDRM.multAddTransB(times(jacobian, block(pair.a, pair.a)), jacobian, covariance);
            CommonOps_DDRM.subtractEquals(
                    covariance,
                    CommonOps_DDRM.add(crossCovariance, CommonOps_DDRM.transpose(crossCovariance, null), null));
            CommonOps_DDRM.multAdd(-1, jacobian, stepOf(pair.a), lastStep);
        }
        DMatrixRMaj gradientChange = times(information, lastStep);
        double misfit =
                pair.misfit - 2 * CommonOps_DDRM.dot(gradient, lastStep) + CommonOps_DDRM.dot(lastStep, gradientChange);
        CommonOps_DDRM.subtractEquals(gradient, gradientChange);

        DMatrixRMaj redundancy = times(information, covariance), scaledGradient = new DMatrixRMaj(6, 1);
        // The trace bounds the leverage, and with it the gain.
        if (misfit < limit * (1 - CommonOps_DDRM.trace(redundancy))) {
            return new PairInfluence(pair, misfit, 0, misfit);
        }
        CommonOps_DDRM.add(1 + MIN_REDUNDANCY, CommonOps_DDRM.identity(6), -1, redundancy, redundancy);
        CommonOps_DDRM.solve(redundancy, gradient, scaledGradient);
        DMatrixRMaj move = times(covariance, scaledGradient);
        double influence = Math.max(0, CommonOps_DDRM.dot(gradient, move));
        return new PairInfluence(
                pair,
                misfit + influence,
                influence,
                misfit + 2 * influence + CommonOps_DDRM.dot(move, times(information, move)));
    }

    private DMatrixRMaj block(GraphNode row, GraphNode column) {
        return DMatrixRMaj.wrap(6, 6, inverse.inverseAt(row.row, column.row));
    }

    private DMatrixRMaj stepOf(GraphNode agent) {
        return DMatrixRMaj.wrap(6, 1, Arrays.copyOfRange(step, agent.row, agent.row + 6));
    }

    private static DMatrixRMaj times(DMatrixRMaj left, DMatrixRMaj right) {
        return CommonOps_DDRM.mult(left, right, null);
    }
}
