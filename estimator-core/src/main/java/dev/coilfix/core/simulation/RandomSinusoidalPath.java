package dev.coilfix.core.simulation;

import dev.coilfix.core.geometry.Box;
import dev.coilfix.core.geometry.Pose;
import dev.coilfix.core.geometry.Rotation;
import dev.coilfix.core.geometry.Vector3;
import java.util.Arrays;
import java.util.Random;
import java.util.function.IntFunction;
import java.util.function.IntToDoubleFunction;

/**
 * A random smooth path around a home pose. It has one sine wave along each axis and one about each, with periods of
 * three to eight seconds.
 */
final class RandomSinusoidalPath {
    private static final double MAX_REACH_M = 0.6;
    private static final double MAX_TURN_RAD = 0.6;

    private final Pose home;
    private final double[] amplitudes = new double[6];
    private final double[] rates;
    private final double[] phases;

    /** Draws a path that stays within a region, and within {@code reachM} of its home. */
    RandomSinusoidalPath(Pose home, Box region, double reachM, Random random) {
        this.home = home;
        Vector3 below = home.position().minus(region.min()),
                above = region.max().minus(home.position());
        double[] room = {Math.min(below.x(), above.x()), Math.min(below.y(), above.y()), Math.min(below.z(), above.z())
        };
        Arrays.setAll(
                amplitudes,
                i -> i < 3 ? Math.min(room[i], Math.min(MAX_REACH_M, reachM) / Math.sqrt(3)) : MAX_TURN_RAD);
        rates = random.doubles(6, 0.8, 2).toArray();
        phases = random.doubles(6, 0, 2 * Math.PI).toArray();
    }

    Pose at(double seconds) {
        IntToDoubleFunction wave = i -> amplitudes[i] * Math.sin(rates[i] * seconds + phases[i]);
        IntFunction<Vector3> three =
                i -> new Vector3(wave.applyAsDouble(i), wave.applyAsDouble(i + 1), wave.applyAsDouble(i + 2));
        return new Pose(
                home.position().plus(three.apply(0)),
                Rotation.fromRotationVector(three.apply(3)).times(home.orientation()));
    }
}
