package dev.coilfix.core.internal.learning;

import dev.coilfix.core.geometry.Box;
import dev.coilfix.core.geometry.Vector3;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Random;

/**
 * Point sources on a box around the room. Inside the room, the field of currents outside it is the gradient of a
 * harmonic function, which such sources can imitate (the method of fundamental solutions).
 */
final class SourceShell {
    private static final int SOURCES = 600;

    /** The distance of the sources from the room, as a multiple of their spacing. */
    private static final double GAP_PER_SPACING = 1.6;

    /** This many coils are enough for the Gram matrix. */
    private static final int MAX_COILS = 800;

    final List<Vector3> sources;

    /** The weighted sum, over the subcoils of the links, of the product of their couplings to each two sources. */
    final double[][] gram;

    private final Box wellInside;

    /** A larger room gets its sources further apart and further out, and so can describe only smoother fields. */
    SourceShell(LinkSet links) {
        Box room = Box.around(links.positions());
        double gap = 0;
        for (int round = 0; round < 10; round++) {
            gap = GAP_PER_SPACING * BoxSurface.spacing(room.grownBy(gap), SOURCES);
        }
        sources = BoxSurface.points(room.grownBy(gap), SOURCES);
        wellInside = room.grownBy(gap / 2);
        gram = gramMatrix(links);
    }

    private double[][] gramMatrix(LinkSet links) {
        double[] weights = links.weightsOfCoils();
        double meanWeight = Arrays.stream(weights).average().orElseThrow();
        int stride = 1 + (weights.length - 1) / MAX_COILS;
        Random random = new Random(0);
        List<double[]> rows = new ArrayList<>();
        for (int i = 0; i < weights.length; i++) {
            // An anchor is in far more links than any one pose of an agent, and must not be left out.
            boolean always = weights[i] > stride * meanWeight;
            if (always || random.nextInt(stride) == 0) {
                for (int subcoil = 0; subcoil < 3; subcoil++) {
                    rows.add(Vectors.times(
                            couplings(links.coils().get(i), subcoil), Math.sqrt(weights[i] * (always ? 1 : stride))));
                }
            }
        }
        return Vectors.gram(rows.toArray(double[][]::new));
    }

    double[] couplings(PlacedCoil coil, int subcoil) {
        return couplings(
                coil.centre().plus(coil.offsets().get(subcoil)), coil.moments().get(subcoil));
    }

    /** Returns the product of a moment with each source's field at a position. */
    double[] couplings(Vector3 position, Vector3 moment) {
        double[] couplings = new double[sources.size()];
        for (int i = 0; i < couplings.length; i++) {
            Vector3 away = position.minus(sources.get(i));
            double squared = away.dot(away);
            couplings[i] = moment.dot(away) / (squared * Math.sqrt(squared));
        }
        return couplings;
    }

    /** Returns the part of a volume that is well inside the sources. */
    Box clamp(Box volume) {
        return new Box(clamp(volume.min()), clamp(volume.max()));
    }

    private Vector3 clamp(Vector3 point) {
        Vector3 min = wellInside.min(), max = wellInside.max();
        return new Vector3(
                Math.max(min.x(), Math.min(max.x(), point.x())),
                Math.max(min.y(), Math.min(max.y(), point.y())),
                Math.max(min.z(), Math.min(max.z(), point.z())));
    }
}
