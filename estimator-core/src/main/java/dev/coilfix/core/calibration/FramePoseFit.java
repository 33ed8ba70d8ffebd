package dev.coilfix.core.calibration;

import dev.coilfix.core.geometry.Pose;
import dev.coilfix.core.geometry.Rotation;
import dev.coilfix.core.internal.Matrix3Algebra;
import java.util.LinkedHashMap;
import java.util.Map;
import org.ejml.data.DMatrixRMaj;
import org.jspecify.annotations.Nullable;

/** Fits the agents' poses in one frame by Levenberg-Marquardt, with the nodes' parameters held fixed. */
final class FramePoseFit {
    private static final int MAX_STEPS = 20;
    private static final double COST_TOLERANCE = 1e-4;
    private static final double MIN_DAMPING = 1e-9;

    private FramePoseFit() {}

    /**
     * Moves a frame's poses to the nearest minimum, stores each reading's squared error there, and returns the cost.
     *
     * @param referenceErrors the errors that weight the references, or null to use the readings alone
     */
    static double minimise(
            NetworkParameters parameters, CalibrationFrame frame, @Nullable MeasurementErrorModel referenceErrors) {
        FrameCostFunction costFunction = new FrameCostFunction(parameters, frame, referenceErrors);
        Map<Integer, Pose> poses = frame.poses();
        int size = 6 * poses.size();
        DenseNormalEquations equations = new DenseNormalEquations(size);
        double cost = costFunction.linearise(poses, equations, FreeParameterIndex.NONE, size), damping = MIN_DAMPING;
        boolean errorsAreStale = false;
        for (int steps = 0; steps < MAX_STEPS; steps++) {
            double[] step = equations.solve(0, damping).orElse(null);
            if (step == null || equations.predictedDecrease(step) < COST_TOLERANCE * (1 + cost / 1000)) {
                break;
            }
            Map<Integer, Pose> candidate = stepped(poses, step);
            DenseNormalEquations candidateEquations = new DenseNormalEquations(size);
            double candidateCost = costFunction.linearise(candidate, candidateEquations, FreeParameterIndex.NONE, size);
            errorsAreStale = !(candidateCost < cost);
            if (errorsAreStale) {
                damping = Math.max(1e-4, 10 * damping);
            } else {
                poses = candidate;
                equations = candidateEquations;
                cost = candidateCost;
                damping = Math.max(MIN_DAMPING, damping / 30);
            }
        }
        frame.setPoses(poses);
        return errorsAreStale
                ? costFunction.linearise(poses, new DenseNormalEquations(size), FreeParameterIndex.NONE, size)
                : cost;
    }

    static Map<Integer, Pose> stepped(Map<Integer, Pose> poses, double[] step) {
        Map<Integer, Pose> moved = new LinkedHashMap<>();
        poses.forEach((agent, pose) -> {
            int at = 6 * moved.size();
            Rotation rotation = Rotation.fromRotationVector(Matrix3Algebra.vectorAt(step, at + 3));
            moved.put(
                    agent,
                    new Pose(
                            pose.position().plus(Matrix3Algebra.vectorAt(step, at)),
                            rotation.times(pose.orientation())));
        });
        return moved;
    }

    /**
     * Stores each pose's variance from the readings alone, and each reading's redundancy. If the readings do not
     * determine the poses, it clears them.
     */
    static void updateVariancesAndRedundancies(NetworkParameters parameters, CalibrationFrame frame) {
        FrameCostFunction costFunction = new FrameCostFunction(parameters, frame, null);
        Map<Integer, Pose> poses = frame.poses();
        DenseNormalEquations all = new DenseNormalEquations(6 * poses.size());
        costFunction.linearise(poses, all, FreeParameterIndex.NONE, 6 * poses.size());
        DMatrixRMaj covariance = all.covariance(0).orElse(null);
        if (covariance == null) {
            frame.setPoses(Map.of());
            return;
        }
        int at = 0;
        for (int agent : poses.keySet()) {
            frame.agentState(agent).positionVariance = Matrix3Algebra.traceOfThree(covariance, at);
            frame.agentState(agent).orientationVariance = Matrix3Algebra.traceOfThree(covariance, at + 3);
            at += 6;
        }
        for (CalibrationReading reading : frame.locatedReadings()) {
            reading.redundancy = reading.entryCount()
                    - costFunction.equationsOf(reading, poses).expectedCost(0, covariance);
        }
    }
}
