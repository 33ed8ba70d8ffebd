package dev.coilfix.core.calibration;

import dev.coilfix.core.estimation.AgentEstimate;
import dev.coilfix.core.estimation.Estimator;
import dev.coilfix.core.estimation.Solution;
import dev.coilfix.core.estimation.TurboLs;
import dev.coilfix.core.geometry.Matrix3;
import dev.coilfix.core.geometry.Pose;
import dev.coilfix.core.geometry.Rotation;
import dev.coilfix.core.geometry.Vector3;
import dev.coilfix.core.internal.Matrix3Algebra;
import dev.coilfix.core.internal.SoleSubcoil;
import dev.coilfix.core.network.Subcoil;
import java.util.Comparator;
import java.util.Map;
import java.util.TreeMap;

/**
 * Finds starting poses for the agents in a frame, from their references or with {@link TurboLs}, which is the estimator
 * that will later use the calibration.
 */
final class FramePoseInitialiser {
    /** Poses from a fresh start replace the current ones only if they lower the chi-square by this much. */
    private static final double MIN_COST_DECREASE = 25;

    private final NetworkParameters parameters;
    private final Estimator estimator;

    FramePoseInitialiser(NetworkParameters parameters, MeasurementErrorModel errors) {
        this.parameters = parameters;
        estimator = new TurboLs(parameters
                        .toNetwork(errors.noiseSigma(), parameters.site().defaultCoil())
                        .modelError(errors.modelError())
                        .build())
                .withoutCovariance()
                .withoutOutlierChecks();
    }

    /** Places each agent at its reference. An agent without one is located from the readings. */
    void placeAtReferences(CalibrationFrame frame) {
        Map<Integer, Pose> poses = locate(frame);
        frame.agentStates.forEach((agent, state) -> {
            Reference reference = state.reference;
            if (reference != null && reference.orientation() != null) {
                poses.put(agent, new Pose(reference.position(), reference.orientation()));
            } else if (reference != null) {
                poses.computeIfPresent(agent, (key, located) -> new Pose(reference.position(), located.orientation()));
                frame.anchorReadings()
                        .filter(reading -> reading.involves(agent) && reading.isComplete())
                        .max(Comparator.comparingDouble(CalibrationReading::energy))
                        .ifPresent(strongest ->
                                poses.put(agent, poseWithFittedOrientation(strongest, agent, reference.position())));
            }
        });
        frame.setPoses(poses);
    }

    private Pose poseWithFittedOrientation(CalibrationReading reading, int agent, Vector3 position) {
        Matrix3 model =
                ChannelEntryModel.matrix(parameters, reading, Map.of(agent, new Pose(position, Rotation.IDENTITY)));
        Matrix3 inverseMoments = Matrix3Algebra.inverse(parameters.node(agent).mountedMoments());
        Matrix3 field = (reading.tx == agent ? model : model.transposed()).times(inverseMoments),
                measured = reading.signalFrom(agent).times(inverseMoments);
        return new Pose(
                position,
                Rotation.fromMatrix(
                        Matrix3Algebra.nearestRotation(field.transposed().times(measured))));
    }

    /**
     * Fits the poses to the readings alone, starting from their current values. If that fits poorly or an agent has no
     * pose, it also tries a fresh start and keeps the better result.
     */
    void fitToReadings(CalibrationFrame frame) {
        fitFromBetterStart(frame);
        frame.poses().forEach((agent, pose) -> rollTowardsReference(frame, agent, pose));
    }

    /** The readings leave the roll about a sole subcoil open, so it must not count as an error of the reference. */
    private void rollTowardsReference(CalibrationFrame frame, int agent, Pose pose) {
        CalibrationFrame.AgentFrameState state = frame.agentState(agent);
        Rotation known = state.reference == null ? null : state.reference.orientation();
        if (known != null) {
            frame.soleSubcoil(agent).ifPresent(index -> {
                Subcoil subcoil = parameters.node(agent).coil().subcoils().get(index);
                state.pose = new SoleSubcoil(subcoil.axis(), subcoil.centre()).rolledTowards(pose, known);
            });
        }
    }

    private void fitFromBetterStart(CalibrationFrame frame) {
        double cost = FramePoseFit.minimise(parameters, frame, null);
        Map<Integer, Pose> current = frame.poses();
        if (current.size() == frame.agentStates.size()
                && cost
                        < MIN_COST_DECREASE
                                + 2
                                        * frame.readings.stream()
                                                .mapToInt(CalibrationReading::entryCount)
                                                .sum()) {
            return;
        }
        Map<Integer, Pose> fresh = locate(frame);
        frame.setPoses(fresh);
        double freshCost = FramePoseFit.minimise(parameters, frame, null);
        if (fresh.size() < current.size()
                || (fresh.size() == current.size() && !(freshCost < cost - MIN_COST_DECREASE) && !Double.isNaN(cost))) {
            frame.setPoses(current);
            FramePoseFit.minimise(parameters, frame, null);
        }
    }

    private Map<Integer, Pose> locate(CalibrationFrame frame) {
        Solution solution = estimator.locate(
                frame.readings.stream().map(reading -> reading.link).toList());
        Map<Integer, Pose> poses = new TreeMap<>();
        frame.agentStates.forEach((agent, state) -> {
            AgentEstimate estimate = solution.agent(parameters.node(agent).id);
            if (estimate.isLocated()) {
                poses.put(agent, estimate.pose());
            }
        });
        return poses;
    }
}
