package dev.coilfix.server;

import dev.coilfix.core.geometry.Matrix3;
import dev.coilfix.core.geometry.Vector3;
import dev.coilfix.core.internal.Matrix3Algebra;
import java.util.List;
import java.util.stream.IntStream;

/** Compares a self-survey with the truth, whose coordinate frame it cannot know. */
public final class RigidAlignment {
    private RigidAlignment() {}

    /** Returns the points after the rigid move that fits them best to the truth (the Kabsch algorithm). */
    public static List<Vector3> aligned(List<Vector3> points, List<Vector3> truth) {
        Vector3 fromMiddle = Matrix3Algebra.mean(points), toMiddle = Matrix3Algebra.mean(truth);
        Matrix3 turn = Matrix3Algebra.nearestRotation(IntStream.range(0, points.size())
                .mapToObj(i -> Matrix3.outer(
                        truth.get(i).minus(toMiddle), points.get(i).minus(fromMiddle)))
                .reduce(Matrix3.ZERO, Matrix3::plus));
        return points.stream()
                .map(point -> turn.times(point.minus(fromMiddle)).plus(toMiddle))
                .toList();
    }
}
