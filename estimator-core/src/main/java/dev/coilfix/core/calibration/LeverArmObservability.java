package dev.coilfix.core.calibration;

import dev.coilfix.core.geometry.Matrix3;
import dev.coilfix.core.geometry.Vector3;
import dev.coilfix.core.internal.Matrix3Algebra;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.stream.IntStream;

/**
 * Finds the directions in which an agent's lever arm, the offset of its coil from its reference point, cannot be
 * observed. If the agent only rotates about one axis, an offset along that axis has the same effect as a translation of
 * all anchors, and an unconstrained fit would drift along it without limit.
 */
final class LeverArmObservability {
    /**
     * A direction is observable if the agent's rotations move it by about 8 degrees RMS. This is that angle squared.
     */
    private static final double MIN_ANGULAR_VARIANCE = 0.02;

    private LeverArmObservability() {}

    /** Returns the directions, in the agent's own frame, that hardly change over its known poses. */
    static List<Vector3> unobservableDirections(List<CalibrationFrame> frames, int agent) {
        List<Matrix3> orientations = new ArrayList<>();
        for (CalibrationFrame frame : frames) {
            CalibrationFrame.AgentFrameState state = frame.agentStates.get(agent);
            if (state != null && state.reference != null && state.pose != null) {
                orientations.add(Objects.requireNonNullElse(state.reference.orientation(), state.pose.orientation())
                        .matrix());
            }
        }
        if (orientations.isEmpty()) {
            return List.of();
        }
        Matrix3 directions = Matrix3Algebra.principalDirections(
                orientations.stream().reduce(Matrix3.ZERO, Matrix3::plus).transposed());
        return IntStream.range(0, 3)
                .mapToObj(i -> Matrix3Algebra.column(directions, i))
                .filter(direction -> angularVariance(orientations, direction) < MIN_ANGULAR_VARIANCE)
                .toList();
    }

    /**
     * Uses the 90th percentile of the deviations, so that a few mistyped orientations are not mistaken for rotation.
     */
    private static double angularVariance(List<Matrix3> orientations, Vector3 direction) {
        Vector3 mean = Matrix3Algebra.mean(orientations.stream()
                .map(orientation -> orientation.times(direction))
                .toList());
        return SummaryStatistics.quantile(
                        orientations.stream()
                                .mapToDouble(orientation ->
                                        Math.pow(orientation.times(direction).distanceTo(mean), 2)),
                        0.9)
                / 2;
    }
}
