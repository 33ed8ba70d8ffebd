package dev.coilfix.core.calibration;

import dev.coilfix.core.geometry.Pose;
import dev.coilfix.core.geometry.Vector3;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/**
 * How one pose that was located from its readings alone differs from its reference.
 *
 * @param place the reference's position
 * @param fold the cross-validation fold, which is the same for all deviations at one place
 * @param toReference the shift or the rotation vector that takes the pose to its reference
 * @param variance the squared length that the errors of the readings would give it
 */
record ReferenceDeviation(Vector3 place, int fold, Vector3 toReference, double variance) {
    /** The deviations of some frames in position, and in orientation where the references have one. */
    record OfFrames(List<ReferenceDeviation> positions, List<ReferenceDeviation> orientations) {}

    static OfFrames of(CalibrationDataset data, List<CalibrationFrame> frames) {
        Map<CalibrationFrame, Integer> foldOfFrame = data.folds();
        Map<Vector3, Integer> foldOfPlace = new HashMap<>();
        OfFrames all = new OfFrames(new ArrayList<>(), new ArrayList<>());
        for (CalibrationFrame frame : CalibrationFrame.accepted(frames)) {
            for (CalibrationFrame.AgentFrameState state : frame.agentStates.values()) {
                Reference reference = state.reference;
                Pose pose = state.pose;
                if (reference == null
                        || pose == null
                        || !Double.isFinite(state.positionVariance + state.orientationVariance)) {
                    continue;
                }
                Vector3 place = reference.position();
                int fold = foldOfPlace.computeIfAbsent(place, unused -> foldOfFrame.getOrDefault(frame, 0));
                all.positions.add(
                        new ReferenceDeviation(place, fold, place.minus(pose.position()), state.positionVariance));
                if (reference.orientation() != null) {
                    Vector3 turn = reference
                            .orientation()
                            .times(pose.orientation().inverse())
                            .rotationVector();
                    all.orientations.add(new ReferenceDeviation(place, fold, turn, state.orientationVariance));
                }
            }
        }
        return all;
    }
}
