package dev.coilfix.core.calibration;

import dev.coilfix.core.geometry.Pose;
import java.util.Arrays;
import java.util.Map;
import java.util.Optional;
import java.util.stream.DoubleStream;
import org.ejml.data.DMatrixRMaj;
import org.ejml.dense.row.CommonOps_DDRM;

/**
 * One frame's residuals and sparse Jacobian, with each row divided by its standard deviation. The rows of the readings
 * come first, nine for each, and then those of the references.
 */
final class LinearisedFrame {
    final double[] residuals;

    /** The inverse of each row's standard deviation, including the effect of the robust loss. */
    final double[] inverseSigmas;

    final int entryCount;

    private final SparseRows byPoses = new SparseRows(), byNodes = new SparseRows();
    private final DMatrixRMaj poseCovariance;

    private LinearisedFrame(
            NetworkParameters parameters,
            CalibrationFrame frame,
            MeasurementErrorModel errors,
            FreeParameterIndex unknowns) {
        Map<Integer, Pose> poses = frame.poses();
        int poseColumns = 6 * poses.size();
        DenseNormalEquations ofPoses = new DenseNormalEquations(poseColumns);
        DoubleStream.Builder scaledResiduals = DoubleStream.builder(), scales = DoubleStream.builder();
        new FrameCostFunction(parameters, frame, errors)
                .linearise(
                        poses,
                        new JacobianRows() {
                            @Override
                            public void addDerivative(int column, double derivative) {
                                if (column >= poseColumns) {
                                    byNodes.add(column - poseColumns, derivative);
                                } else if (column >= 0) {
                                    byPoses.add(column, derivative);
                                    ofPoses.addDerivative(column, derivative);
                                }
                            }

                            @Override
                            public void endRow(double residual, double weight) {
                                double scale = Math.sqrt(weight);
                                byPoses.endRow(scale);
                                byNodes.endRow(scale);
                                ofPoses.endRow(residual, weight);
                                scaledResiduals.add(scale * residual);
                                scales.add(scale);
                            }
                        },
                        unknowns,
                        poseColumns);
        byPoses.trim();
        byNodes.trim();
        residuals = scaledResiduals.build().toArray();
        inverseSigmas = scales.build().toArray();
        entryCount = 9 * frame.locatedReadings().size();
        poseCovariance = ofPoses.covariance(0).orElse(new DMatrixRMaj(0, 0));
    }

    /** Linearises a frame at its present poses, unless its readings do not determine them. */
    static Optional<LinearisedFrame> of(
            NetworkParameters parameters,
            CalibrationFrame frame,
            MeasurementErrorModel errors,
            FreeParameterIndex unknowns) {
        return Optional.of(new LinearisedFrame(parameters, frame, errors, unknowns))
                .filter(found -> found.poseCovariance.numRows > 0
                        && Double.isFinite(Arrays.stream(found.residuals).sum()));
    }

    /** Removes from some rows, in place, the part that a change of the frame's poses would explain. */
    void projectOutPoses(double[] rows) {
        DMatrixRMaj gradient = new DMatrixRMaj(poseCovariance.numRows, 1);
        byPoses.addTransposedProduct(rows, gradient.data);
        byPoses.subtractProduct(CommonOps_DDRM.mult(poseCovariance, gradient, null).data, rows);
    }

    void addNodeGradient(double[] rows, double[] gradient) {
        byNodes.addTransposedProduct(rows, gradient);
    }

    /** Removes from some rows, in place, the effect of a step of the nodes' parameters. */
    void subtractNodeStep(double[] step, double[] rows) {
        byNodes.subtractProduct(step, rows);
    }
}
