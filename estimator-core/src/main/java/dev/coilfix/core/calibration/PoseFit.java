package dev.coilfix.core.calibration;

import dev.coilfix.core.geometry.Pose;
import dev.coilfix.core.geometry.Rotation;
import dev.coilfix.core.internal.Algebra;
import java.util.LinkedHashMap;
import java.util.Map;
import org.ejml.data.DMatrixRMaj;
import org.jspecify.annotations.Nullable;

/** Fits one frame's poses with the coils held, by Levenberg-Marquardt. */
final class PoseFit {
    private static final int MOST_STEPS = 20;
    private static final double NEGLIGIBLE_GAIN = 1e-4;
    private static final double LEAST_DAMPING = 1e-9;

    private PoseFit() {}

    /**
     * Moves a frame's poses to the nearest minimum, notes each reading's error there, and returns the cost.
     *
     * @param references the references' errors, or null to go by the readings alone
     */
    static double minimise(Rig rig, Sample sample, @Nullable ErrorModel references) {
        FrameCost frame = new FrameCost(rig, sample, references);
        Map<Integer, Pose> poses = sample.poses();
        int size = 6 * poses.size();
        Equations equations = new Equations(size);
        double cost = frame.linearise(poses, equations, Unknowns.NONE, size), damping = LEAST_DAMPING;
        boolean errorsAreStale = false;
        for (int steps = 0; steps < MOST_STEPS; steps++) {
            double[] step = equations.solve(0, damping).orElse(null);
            if (step == null || equations.gainOf(step) < NEGLIGIBLE_GAIN * (1 + cost / 1000)) {
                break;
            }
            Map<Integer, Pose> tried = stepped(poses, step);
            Equations there = new Equations(size);
            double triedCost = frame.linearise(tried, there, Unknowns.NONE, size);
            errorsAreStale = !(triedCost < cost);
            if (errorsAreStale) {
                damping = Math.max(1e-4, 10 * damping);
            } else {
                poses = tried;
                equations = there;
                cost = triedCost;
                damping = Math.max(LEAST_DAMPING, damping / 30);
            }
        }
        sample.setPoses(poses);
        return errorsAreStale ? frame.linearise(poses, new Equations(size), Unknowns.NONE, size) : cost;
    }

    static Map<Integer, Pose> stepped(Map<Integer, Pose> poses, double[] step) {
        Map<Integer, Pose> moved = new LinkedHashMap<>();
        poses.forEach((agent, pose) -> {
            int at = 6 * moved.size();
            Rotation turn = Rotation.fromRotationVector(Algebra.vectorAt(step, at + 3));
            moved.put(
                    agent, new Pose(pose.position().plus(Algebra.vectorAt(step, at)), turn.times(pose.orientation())));
        });
        return moved;
    }

    /** Notes how well the readings alone fix each pose, and how much of each reading is left over to check the model. */
    static void assess(Rig rig, Sample sample) {
        FrameCost frame = new FrameCost(rig, sample, null);
        Map<Integer, Pose> poses = sample.poses();
        Equations all = new Equations(6 * poses.size());
        frame.linearise(poses, all, Unknowns.NONE, 6 * poses.size());
        DMatrixRMaj covariance = all.covariance(0).orElse(null);
        if (covariance == null) {
            sample.setPoses(Map.of());
            return;
        }
        int at = 0;
        for (int agent : poses.keySet()) {
            sample.visit(agent).positionVariance = Algebra.traceOfThree(covariance, at);
            sample.visit(agent).orientationVariance = Algebra.traceOfThree(covariance, at + 3);
            at += 6;
        }
        for (Reading reading : sample.placedReadings()) {
            reading.redundancy = 9 - frame.equationsOf(reading, poses).expectedCost(0, covariance);
        }
    }
}
