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
import java.util.function.ToDoubleFunction;
import org.ejml.data.DMatrixRMaj;
import org.ejml.dense.row.CommonOps_DDRM;

/**
 * Predicts, to first order, how a fitted group would change if each pair in turn were left out. A strong wrong link
 * displaces its ends and keeps a small residual, so the residuals alone would point to its neighbours.
 *
 * <p>Let g be a pair's gradient, K its information matrix, and S the covariance of one end's pose relative to the
 * other. Leaving the pair out moves that pose by d = S (I - K S)^-1 g. The group's chi-square then falls by the pair's
 * misfit plus g'd. In a building a pair also depends a little on where it is, which this neglects.
 */
final class LeaveOneOutAnalysis {
    /** Regularises I - K S, which is zero apart from rounding for a link that is some agents' only connection. */
    private static final double MIN_REDUNDANCY = 1e-7;

    private final SymmetricBlockMatrix inverse;
    private final double[] step;

    /**
     * The effect of leaving one pair out.
     *
     * @param chiSquareReduction how much the group's chi-square would fall. For a good pair this has one degree of
     *     freedom for each entry
     * @param influence the part of that reduction that the pair causes in other pairs
     * @param discrepancy the pair's own chi-square at the poses that the other pairs give
     */
    record PairInfluence(NodePair pair, double chiSquareReduction, double influence, double discrepancy) {}

    private LeaveOneOutAnalysis(SymmetricBlockMatrix inverse, double[] step) {
        this.inverse = inverse;
        this.step = step;
    }

    /**
     * Returns the pairs whose removal lowers the chi-square by more than a limit, the worst first. It also gives the
     * agents their covariances.
     */
    static List<PairInfluence> of(LevenbergMarquardtSolver fit, ToDoubleFunction<NodePair> limit) {
        ConnectedAgentGroup group = fit.group();
        NormalEquations equations = fit.equations();
        // The gradient that remains after the fit would look like a large error in a strong pair, so the analysis
        // allows for one more Gauss-Newton step.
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
                .map(pair -> check.of(pair, limit.applyAsDouble(pair)))
                .filter(finding -> finding.chiSquareReduction > limit.applyAsDouble(finding.pair))
                .sorted(Comparator.comparingDouble(finding -> -finding.chiSquareReduction))
                .toList();
    }

    private PairInfluence of(NodePair pair, double limit) {
        DMatrixRMaj gradient = new DMatrixRMaj(6, 1), information = new DMatrixRMaj(6, 6);
        pair.model.gradient(pair, gradient.data);
        pair.model.information(pair, information.data);
        DMatrixRMaj covariance = block(pair.b, pair.b), lastStep = stepOf(pair.b);
        if (!pair.a.anchor) {
            // Relative to b, a step of a acts as the opposite step of b, with its rotation transferred along the lever
            // arm between them.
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
        // The trace bounds the leverage, and with it the reduction in chi-square.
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
