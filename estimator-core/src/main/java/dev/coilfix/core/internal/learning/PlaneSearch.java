package dev.coilfix.core.internal.learning;

import dev.coilfix.core.geometry.Vector3;
import dev.coilfix.core.network.ConductingPlane;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.function.UnaryOperator;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** Proposes a further conducting plane: a floor, a ceiling, or a wall at any angle. */
final class PlaneSearch {
    private static final int WALL_DIRECTIONS = 12;

    /** The trial distances from the nearest coil. */
    private static final double[] DISTANCES_M = {0.1, 0.2, 0.4, 0.8};

    /** Only this many of the trials that look best get the costly projection. */
    private static final int FINALISTS = 8;

    /** A trial plane with its best factor, and the fall in cost that it gives. */
    record Proposal(ConductingPlane plane, double benefit) {}

    private PlaneSearch() {}

    /** Returns the trial plane that explains most of the residuals. */
    static Optional<Proposal> best(DistortionProblem problem, List<ConductingPlane> known, double[] residuals) {
        LinkSet links = problem.trainingLinks();
        List<Vector3> positions = links.positions();
        return normals()
                .filter(normal -> PlaneFit.isSideFree(normal, known))
                .flatMap(normal -> {
                    double nearest =
                            positions.stream().mapToDouble(normal::dot).min().orElseThrow();
                    return Arrays.stream(DISTANCES_M)
                            .mapToObj(distance -> new ConductingPlane(normal.times(nearest - distance), normal, 1, 0));
                })
                .map(plane -> score(plane, links, residuals, UnaryOperator.identity()))
                .sorted(Comparator.comparingDouble(proposal -> -proposal.benefit))
                .limit(FINALISTS)
                .map(proposal -> score(proposal.plane, links, residuals, problem::project))
                .max(Comparator.comparingDouble(Proposal::benefit));
    }

    private static Stream<Vector3> normals() {
        return Stream.concat(
                Stream.of(Vector3.Z, Vector3.Z.times(-1)),
                IntStream.range(0, WALL_DIRECTIONS)
                        .mapToDouble(i -> 2 * Math.PI * i / WALL_DIRECTIONS)
                        .mapToObj(angle -> new Vector3(Math.cos(angle), Math.sin(angle), 0)));
    }

    private static Proposal score(
            ConductingPlane plane, LinkSet links, double[] residuals, UnaryOperator<double[]> projection) {
        double[] image = links.predictRoughly(List.of(new ConductingPlane(plane.point(), plane.normal(), 1, 0)));
        double correlation = Vectors.dot(image, residuals), energy = Vectors.dot(image, projection.apply(image));
        double factor =
                energy > 0 ? Math.max(-PlaneFit.MAX_FACTOR, Math.min(PlaneFit.MAX_FACTOR, correlation / energy)) : 0;
        return new Proposal(
                new ConductingPlane(plane.point(), plane.normal(), factor, 0),
                factor * (2 * correlation - factor * energy));
    }
}
