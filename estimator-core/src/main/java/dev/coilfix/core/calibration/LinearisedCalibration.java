package dev.coilfix.core.calibration;

import dev.coilfix.core.internal.learning.DistortionProblem;
import dev.coilfix.core.internal.learning.LinkSet;
import org.ejml.data.DMatrixRMaj;
import org.ejml.dense.row.CommonOps_DDRM;

/** The bundle adjustment, linearised at its present estimate, as a {@link DistortionProblem}. */
final class LinearisedCalibration implements DistortionProblem {
    final LinearisedFrameSet training;

    private final LinearisedFrameSet heldOut;

    /** The covariance of the nodes' parameters, with the poses eliminated. */
    private final DMatrixRMaj covariance;

    /** The part of the right-hand side of the nodes' normal equations that comes from the priors. */
    private final double[] priorGradient;

    LinearisedCalibration(
            LinearisedFrameSet training, LinearisedFrameSet heldOut, DMatrixRMaj covariance, double[] priorGradient) {
        this.training = training;
        this.heldOut = heldOut;
        this.covariance = covariance;
        this.priorGradient = priorGradient;
    }

    @Override
    public LinkSet trainingLinks() {
        return training.links;
    }

    @Override
    public LinkSet heldOutLinks() {
        return heldOut.links;
    }

    /** The best step of the nodes' parameters, and the cost after it. */
    @SuppressWarnings("ArrayRecordComponent") // Instances are never compared or printed.
    private record NodeStep(double[] step, double cost) {}

    /** Finds the best step for some residual rows, and projects the poses out of those rows in place. */
    private NodeStep bestNodeStep(double[][] rows, double[] ofPriors) {
        DMatrixRMaj gradient = new DMatrixRMaj(ofPriors);
        for (int i = 0; i < rows.length; i++) {
            training.linearised.get(i).projectOutPoses(rows[i]);
            training.linearised.get(i).addNodeGradient(rows[i], gradient.data);
        }
        DMatrixRMaj step = CommonOps_DDRM.mult(covariance, gradient, null);
        return new NodeStep(step.data, sumOfSquares(rows) - CommonOps_DDRM.dot(gradient, step));
    }

    @Override
    public Misfit misfit(double[] distortion) {
        double[][] rows = training.residualsWith(distortion);
        NodeStep best = bestNodeStep(rows, priorGradient);
        training.applyNodeStep(best.step, rows);
        return new Misfit(best.cost, training.toEntries(rows));
    }

    @Override
    public double[] project(double[] change) {
        double[][] rows = training.toRows(change);
        training.applyNodeStep(bestNodeStep(rows, new double[priorGradient.length]).step, rows);
        return training.toEntries(rows);
    }

    @Override
    public double heldOutCost(double[] trainingDistortion, double[] heldOutDistortion) {
        double[][] rows = heldOut.residualsWith(heldOutDistortion);
        heldOut.applyNodeStep(bestNodeStep(training.residualsWith(trainingDistortion), priorGradient).step, rows);
        return sumOfSquares(rows);
    }

    /** Returns the held-out cost with the environment that the calibration already has. */
    double heldOutCostAsItIs() {
        return heldOutCost(training.currentDistortion, heldOut.currentDistortion);
    }

    private static double sumOfSquares(double[][] rows) {
        double sum = 0;
        for (double[] frame : rows) {
            for (double row : frame) {
                sum += row * row;
            }
        }
        return sum;
    }
}
