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
final class Leverage {
    /** A direction is probed if it swings by about 8 degrees RMS. This is that angle squared. */
    private static final double LEAST_SWING = 0.02;

    private Leverage() {}

    /** Returns the directions, in an agent's frame, that hardly swing over its known poses. */
    static List<Vector3> unprobed(List<Sample> samples, int agent) {
        List<Matrix3> turns = new ArrayList<>();
        for (Sample sample : samples) {
            Sample.Visit visit = sample.visits.get(agent);
            if (visit != null && visit.reference != null && visit.pose != null) {
                turns.add(Objects.requireNonNullElse(visit.reference.orientation(), visit.pose.orientation())
                        .matrix());
            }
        }
        if (turns.isEmpty()) {
            return List.of();
        }
        Matrix3 directions = Algebra.principalDirections(
                turns.stream().reduce(Matrix3.ZERO, Matrix3::plus).transposed());
        return IntStream.range(0, 3)
                .mapToObj(i -> Algebra.column(directions, i))
                .filter(direction -> swing(turns, direction) < LEAST_SWING)
                .toList();
    }

    /** A few mistyped orientations must not pass for turns, so the widest tenth do not count. */
    private static double swing(List<Matrix3> turns, Vector3 direction) {
        Vector3 mean =
                Algebra.mean(turns.stream().map(turn -> turn.times(direction)).toList());
        return Statistics.quantile(
                        turns.stream()
                                .mapToDouble(
                                        turn -> Math.pow(turn.times(direction).distanceTo(mean), 2)),
                        0.9)
                / 2;
    }
}
