package dev.coilfix.core.calibration;

import dev.coilfix.core.geometry.Pose;
import dev.coilfix.core.internal.Matrix3Algebra;
import dev.coilfix.core.network.PoseError;
import java.util.List;
import java.util.Map;
import java.util.stream.DoubleStream;
import org.ejml.data.DMatrixRMaj;
import org.ejml.dense.row.CommonOps_DDRM;

/**
 * Propagates the covariance of the fitted parameters, to first order, into the poses and residuals of frames that are
 * later located with those parameters.
 */
final class UncertaintyPropagation {
    private static final int MAX_FRAMES = 100;

    /** The median pose error that the parameters' uncertainty causes. */
    final PoseError poseError;

    /** The median model error that would raise a frame's residual as much as the parameters' uncertainty does. */
    final double modelError;

    UncertaintyPropagation(
            NetworkParameters parameters,
            List<CalibrationFrame> frames,
            FreeParameterIndex unknowns,
            DMatrixRMaj covariance) {
        DoubleStream.Builder positions = DoubleStream.builder(),
                orientations = DoubleStream.builder(),
                modelVariances = DoubleStream.builder();
        for (CalibrationFrame frame : SummaryStatistics.subsample(frames, MAX_FRAMES)) {
            Map<Integer, Pose> poses = frame.poses();
            int size = 6 * poses.size();
            DenseNormalEquations equations = new DenseNormalEquations(size + unknowns.count);
            new FrameCostFunction(parameters, frame, null).linearise(poses, equations, unknowns, size);
            equations.sensitivityOfFirst(size).ifPresent(sensitivity -> {
                DMatrixRMaj poseCovariance = CommonOps_DDRM.multTransB(
                        CommonOps_DDRM.mult(sensitivity, covariance, null), sensitivity, null);
                for (int at = 0; at < size; at += 6) {
                    positions.add(Matrix3Algebra.traceOfThree(poseCovariance, at));
                    orientations.add(Matrix3Algebra.traceOfThree(poseCovariance, at + 3));
                }
            });
            equations.eliminate(0, size);
            double costPerModelVariance = frame.locatedReadings().stream()
                    .mapToDouble(reading -> reading.redundancy * reading.weight * reading.squaredGain)
                    .sum();
            modelVariances.add(equations.expectedCost(size, covariance) / costPerModelVariance);
        }
        poseError = new PoseError(rootOfMedian(positions), rootOfMedian(orientations));
        modelError = rootOfMedian(modelVariances);
    }

    private static double rootOfMedian(DoubleStream.Builder squares) {
        double median = SummaryStatistics.median(squares.build().filter(Double::isFinite));
        return median > 0 ? Math.sqrt(median) : 0;
    }
}
