package dev.coilfix.core.internal.learning;

import dev.coilfix.core.geometry.Box;
import dev.coilfix.core.geometry.Vector3;
import dev.coilfix.core.internal.Matrix3Algebra;
import dev.coilfix.core.network.CurrentMode;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * Rewrites modes with a few of their basis's sources, by simultaneous orthogonal least squares. The time that an
 * estimator spends on the modes, and the size of a site's document, are proportional to the number of sources.
 */
final class SourceSelection {
    private static final int MAX_SOURCES = 128;

    /** A harmonic field's error is largest on the boundary, so that is where the fields are matched. */
    private static final int SURFACE_POINTS = 400;

    /** Sources are added until an entry on the boundary is wrong by less than this many standard deviations. */
    private static final double MAX_ERROR_SIGMAS = 0.1;

    /** The mean product of each two sources' field components, over the boundary and the anchors. */
    private final double[][] gram;

    SourceSelection(SourceShell shell, Box surveyed, List<Vector3> anchors) {
        List<Vector3> surface = BoxSurface.points(surveyed, SURFACE_POINTS);
        // Half of all links may end at the anchors, so together they weigh as much as the boundary.
        double[][] rows = Stream.of(surface, anchors)
                .flatMap(points -> points.stream()
                        .flatMap(point -> Matrix3Algebra.AXES.stream()
                                .map(axis -> shell.couplings(point, axis.times(1 / Math.sqrt(6.0 * points.size()))))))
                .toArray(double[][]::new);
        gram = Vectors.gram(rows);
    }

    /** Some of the basis's sources, and the modes in terms of them. */
    record SparseModes(List<Vector3> sources, List<CurrentMode> modes) {}

    /** Selects the sources. {@code noise} is the standard deviation of an entry between coils of unit strength. */
    SparseModes select(HarmonicBasis basis, List<BasisMode> modes, double noise) {
        int count = gram.length;
        double[][] remaining = new double[modes.size()][];
        double[] energies = new double[modes.size()];
        for (int k = 0; k < modes.size(); k++) {
            double[] strengths = basis.strengths(modes.get(k).coefficients());
            remaining[k] = Vectors.combine(strengths, gram, count);
            energies[k] = Vectors.dot(strengths, remaining[k]);
        }
        // An error in a mode's field at one end of a link is multiplied by that mode's field at the other end.
        double squaredError = Vectors.dot(energies, energies);
        PivotedCholesky cholesky = new PivotedCholesky(gram);
        List<double[]> coordinates = new ArrayList<>();
        while (coordinates.size() < MAX_SOURCES
                && (coordinates.isEmpty() || 2 * squaredError > Math.pow(MAX_ERROR_SIGMAS * noise, 2))) {
            int best = cholesky.bestPivot(i -> IntStream.range(0, energies.length)
                            .mapToDouble(k -> energies[k] * remaining[k][i] * remaining[k][i])
                            .sum()
                    / cholesky.remainingDiagonal(i));
            if (best < 0) {
                break;
            }
            double[] column = cholesky.addColumn(best);
            double[] along = Arrays.stream(remaining)
                    .mapToDouble(mode -> mode[best] / column[best])
                    .toArray();
            for (int k = 0; k < along.length; k++) {
                Vectors.addTo(remaining[k], -along[k], column);
                squaredError -= energies[k] * along[k] * along[k];
            }
            coordinates.add(along);
        }
        return new SparseModes(
                cholesky.pivots.stream().map(basis.shell.sources::get).toList(),
                IntStream.range(0, modes.size())
                        .mapToObj(k -> new CurrentMode(
                                modes.get(k).sign(),
                                0,
                                Arrays.stream(cholesky.backSubstitute(
                                                i -> coordinates.get(i)[k]))
                                        .boxed()
                                        .toList()))
                        .toList());
    }
}
