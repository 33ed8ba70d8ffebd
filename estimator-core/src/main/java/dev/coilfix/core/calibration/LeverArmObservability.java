package dev.coilfix.core.calibration;

import dev.coilfix.core.geometry.Matrix3;
import dev.coilfix.core.geometry.Vector3;
import dev.coilfix.core.internal.Algebra;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.stream.IntStream;

/**
 * How well an agent's turns show where its coil is from its reference point. An offset along the axis of every turn
 * moves the coil just as a shift of all anchors would, and a fit left free would slide along that axis without end.
 */
final class LeverArmObservability {
    /** A direction is probed if it swings by about 8 degrees RMS. This is that angle squared. */
    private static final double MIN_ANGULAR_VARIANCE = 0.02;

    private LeverArmObservability() {}

    /** Returns the directions, in an agent's frame, that hardly swing over its known poses. */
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
        Matrix3 directions = Algebra.principalDirections(
                orientations.stream().reduce(Matrix3.ZERO, Matrix3::plus).transposed());
        return IntStream.range(0, 3)
                .mapToObj(i -> Algebra.column(directions, i))
                .filter(direction -> angularVariance(orientations, direction) < MIN_ANGULAR_VARIANCE)
                .toList();
    }

    /** A few mistyped orientations must not pass for turns, so the widest tenth do not count. */
    private static double angularVariance(List<Matrix3> orientations, Vector3 direction) {
        Vector3 mean = Algebra.mean(orientations.stream()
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
