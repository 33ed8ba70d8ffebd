package dev.coilfix.core.calibration;

import dev.coilfix.core.geometry.Pose;
import dev.coilfix.core.internal.Algebra;
import dev.coilfix.core.network.PoseError;
import java.util.List;
import java.util.Map;
import java.util.stream.DoubleStream;
import org.ejml.data.DMatrixRMaj;
import org.ejml.dense.row.CommonOps_DDRM;

/** How far the uncertainty of the fitted values reaches into the frames that are later located with them. */
final class Propagation {
    private static final int MOST_FRAMES = 100;

    /** The median error that it gives a pose. */
    final PoseError poseError;

    /** The median model error that would raise a frame's residual as much. */
    final double modelError;

    Propagation(Rig rig, List<Sample> samples, Unknowns unknowns, DMatrixRMaj covariance) {
        DoubleStream.Builder positions = DoubleStream.builder(),
                orientations = DoubleStream.builder(),
                floors = DoubleStream.builder();
        for (Sample sample : Statistics.spread(samples, MOST_FRAMES)) {
            Map<Integer, Pose> poses = sample.poses();
            int size = 6 * poses.size();
            Equations equations = new Equations(size + unknowns.count);
            new FrameCost(rig, sample, null).linearise(poses, equations, unknowns, size);
            equations.responseOfFirst(size).ifPresent(response -> {
                DMatrixRMaj moved =
                        CommonOps_DDRM.multTransB(CommonOps_DDRM.mult(response, covariance, null), response, null);
                for (int at = 0; at < size; at += 6) {
                    positions.add(Algebra.traceOfThree(moved, at));
                    orientations.add(Algebra.traceOfThree(moved, at + 3));
                }
            });
            equations.eliminate(0, size);
            double perFloor = sample.placedReadings().stream()
                    .mapToDouble(reading -> reading.redundancy * reading.weight * ErrorModel.squaredGain(reading))
                    .sum();
            floors.add(equations.expectedCost(size, covariance) / perFloor);
        }
        poseError = new PoseError(rootOfMedian(positions), rootOfMedian(orientations));
        modelError = rootOfMedian(floors);
    }

    private static double rootOfMedian(DoubleStream.Builder squares) {
        double median = Statistics.median(squares.build().filter(Double::isFinite));
        return median > 0 ? Math.sqrt(median) : 0;
    }
}
