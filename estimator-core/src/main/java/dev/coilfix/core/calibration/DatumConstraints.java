package dev.coilfix.core.calibration;

import dev.coilfix.core.geometry.Vector3;
import dev.coilfix.core.internal.Algebra;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.function.IntFunction;

/**
 * What fixes the site's frame and scale. References do if there are enough. Otherwise readings stay the same when the
 * whole room is moved, or grown with its gains, so the anchors are held at their best rigid fit to the given positions,
 * and at the scale of the measured distances or else of those positions.
 */
record DatumConstraints(boolean byReferences, List<Distance> distances) {
    /** Anchors are in a plane if they spread out of it by less than this share of their widest spread. */
    private static final double MAX_COPLANAR_THICKNESS = 0.1;

    /** How good given positions are taken to be when there are too few to tell. */
    private static final double DEFAULT_POSITION_SIGMA_M = 0.03;

    /** A distance is not linear in the steps, so a stiffer rule would have them refused. */
    private static final double SCALE_WEIGHT = 1e9;

    void addTo(ParameterPriors priors, NetworkParameters parameters) {
        if (byReferences) {
            distances.forEach(distance ->
                    addDistances(priors, parameters, List.of(distance), 1 / (Distance.SIGMA_M * Distance.SIGMA_M)));
            return;
        }
        List<Vector3> given = givenPositions(parameters);
        Vector3 centroid = Algebra.mean(given);
        Vector3 line = given.stream()
                .map(at -> at.minus(centroid))
                .max(Comparator.comparingDouble(Vector3::norm))
                .orElseThrow()
                .normalized();
        boolean collinear = Algebra.areInLine(given);
        for (Vector3 direction : List.of(line, line.perpendicular(), line.cross(line.perpendicular()))) {
            constrainSum(priors, parameters, NodeParameterBlock.TRANSLATION, anchor -> direction);
            if (collinear && direction.equals(line)) {
                // Their positions cannot say how the room is turned about the line, so their orientations must.
                constrainSum(priors, parameters, NodeParameterBlock.ROTATION, anchor -> direction);
            } else {
                constrainSum(
                        priors,
                        parameters,
                        NodeParameterBlock.TRANSLATION,
                        anchor -> direction.cross(given.get(anchor).minus(centroid)));
            }
        }
        if (distances.isEmpty()) {
            constrainSum(
                    priors,
                    parameters,
                    NodeParameterBlock.TRANSLATION,
                    anchor -> given.get(anchor).minus(centroid));
        } else {
            addDistances(priors, parameters, distances, SCALE_WEIGHT);
        }
    }

    private static void constrainSum(
            ParameterPriors priors,
            NetworkParameters parameters,
            NodeParameterBlock block,
            IntFunction<Vector3> factors) {
        ParameterPriors.ConstraintRow row = priors.row();
        parameters.anchors().forEach(anchor -> row.plus(anchor, block, factors.apply(anchor)));
        row.constrainToZero(ParameterPriors.CONSTRAINT_WEIGHT);
    }

    /** Holds one mean of some distances' errors at zero, with the weights that make it the best scale. */
    private static void addDistances(
            ParameterPriors priors, NetworkParameters parameters, List<Distance> distances, double weight) {
        double total = distances.stream().mapToDouble(Distance::metres).sum(), error = 0;
        Map<Integer, Vector3> gradients = new TreeMap<>();
        for (Distance distance : distances) {
            double share = distance.metres() / total;
            Vector3 baseline = baseline(parameters, distance), gradient = baseline.times(share / baseline.norm());
            error += share * (baseline.norm() - distance.metres());
            gradients.merge(parameters.indexOf(distance.to()), gradient, Vector3::plus);
            gradients.merge(parameters.indexOf(distance.from()), gradient.times(-1), Vector3::plus);
        }
        ParameterPriors.ConstraintRow row = priors.row();
        gradients.forEach((anchor, gradient) -> row.plus(anchor, NodeParameterBlock.TRANSLATION, gradient));
        row.constrainToZero(error, weight);
    }

    static Vector3 baseline(NetworkParameters parameters, Distance distance) {
        return parameters
                .node(parameters.indexOf(distance.to()))
                .mount
                .position()
                .minus(parameters
                        .node(parameters.indexOf(distance.from()))
                        .mount
                        .position());
    }

    /** Returns the normal of the plane in which the anchors are given, if they are in one. */
    static Optional<Vector3> planeOfAnchors(NetworkParameters parameters) {
        List<Vector3> given = givenPositions(parameters);
        Vector3 extent = Algebra.extent(given);
        return Optional.of(Algebra.column(Algebra.principalDirections(Algebra.scatter(given)), 2))
                .filter(normal -> extent.z() < MAX_COPLANAR_THICKNESS * extent.x());
    }

    private static List<Vector3> givenPositions(NetworkParameters parameters) {
        return parameters
                .anchors()
                .mapToObj(anchor -> parameters.givenPose(anchor).position())
                .toList();
    }

    /** Returns the standard deviation of the scale as a share of itself, as far as the fit's covariance leaves it out. */
    double scaleSigma(NetworkParameters parameters) {
        if (byReferences) {
            return 0;
        }
        if (!distances.isEmpty()) {
            return Distance.SIGMA_M
                    / Math.sqrt(distances.stream()
                            .mapToDouble(each -> each.metres() * each.metres())
                            .sum());
        }
        // What the similarity leaves of the anchors' moves shows how good the given positions were.
        List<Vector3> given = givenPositions(parameters);
        double squaredMoves = parameters
                .anchors()
                .mapToDouble(i -> Math.pow(parameters.node(i).mount.position().distanceTo(given.get(i)), 2))
                .sum();
        int degreesOfFreedom = 3 * given.size() - 7;
        double sigmaM = degreesOfFreedom > 0 ? Math.sqrt(squaredMoves / degreesOfFreedom) : DEFAULT_POSITION_SIGMA_M;
        return sigmaM / (Algebra.extent(given).norm() * Math.sqrt(given.size()));
    }
}
