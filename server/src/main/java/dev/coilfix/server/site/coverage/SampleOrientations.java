package dev.coilfix.server.site.coverage;

import dev.coilfix.core.geometry.Matrix3;
import dev.coilfix.core.geometry.Rotation;
import dev.coilfix.core.network.Coil;
import java.util.List;
import java.util.stream.IntStream;

/** Chooses the orientations in which an agent's error bound is evaluated. */
final class SampleOrientations {
    /** The number is odd, so that the median is one of the bounds. */
    private static final int COUNT = 13;

    private static final double GOLDEN_ANGLE_DEG = 180 * (3 - Math.sqrt(5));

    private SampleOrientations() {}

    /**
     * Three subcoils measure about equally well in every orientation, so one is enough. With fewer, the bound depends
     * on the direction of one axis: that of the only subcoil, or of the missing one. The orientations spread that axis
     * evenly over a hemisphere, on a Fibonacci spiral.
     */
    static List<Rotation> of(Coil coil) {
        long working = IntStream.range(0, 3).filter(coil::hasWorkingSubcoil).count();
        if (working == 3 || working == 0) {
            return List.of(Rotation.IDENTITY);
        }
        int axis = IntStream.range(0, 3)
                .filter(i -> coil.hasWorkingSubcoil(i) == (working == 1))
                .findAny()
                .orElseThrow();
        Rotation axisToZ = Rotation.fromMatrix(Matrix3.of((row, column) -> column == (row + axis + 1) % 3 ? 1 : 0));
        return IntStream.range(0, COUNT)
                .mapToObj(i -> Rotation.fromEulerDegrees(
                                (i + 0.5) * GOLDEN_ANGLE_DEG, Math.toDegrees(Math.acos((i + 0.5) / COUNT)), 0)
                        .times(axisToZ))
                .toList();
    }
}
