package dev.coilfix.core.calibration;

import dev.coilfix.core.geometry.Vector3;
import dev.coilfix.core.internal.Matrix3Algebra;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.function.IntFunction;

/**
 * Defines the datum, that is the site's coordinate frame and scale. This is also known as gauge fixing.
 *
 * <p>If there are enough references, they define it. Otherwise the readings do not change when the whole site is moved,
 * or is scaled together with its gains. The anchors are then constrained to their best rigid fit to the given
 * positions, and the scale comes from the measured distances or, if there are none, from those positions.
 *
 * @param byReferences whether the references define the datum
 * @param byFixedAnchors whether some anchors are held where the site has them, which also defines it
 * @param distances the measured distances between anchors
 */
record DatumConstraints(boolean byReferences, boolean byFixedAnchors, List<Distance> distances) {
    /** Anchors are coplanar if their extent out of the plane is less than this fraction of their largest extent. */
    private static final double MAX_COPLANAR_THICKNESS = 0.1;

    /** The assumed standard deviation of the given positions when there are too few anchors to estimate it. */
    private static final double DEFAULT_POSITION_SIGMA_M = 0.03;

    /** The assumed standard deviation of a given orientation, which counts only if the anchors are in a line. */
    private static final double DEFAULT_ORIENTATION_SIGMA_RAD = 0.1;

    /**
     * The weight of the scale constraint. A distance is nonlinear in the parameters, so a larger weight would cause the
     * solver's steps to be rejected.
     */
    private static final double SCALE_WEIGHT = 1e9;

    /**
     * Returns whether only the anchors' given positions tie the frame to the room, as in a self-survey of the whole
     * site.
     */
    boolean isFromGivenPositions() {
        return !byReferences && !byFixedAnchors;
    }

    void addTo(ParameterPriors priors, NetworkParameters parameters) {
        if (!isFromGivenPositions()) {
            distances.forEach(distance ->
                    addDistances(priors, parameters, List.of(distance), 1 / (Distance.SIGMA_M * Distance.SIGMA_M)));
            return;
        }
        List<Vector3> given = givenPositions(parameters);
        Vector3 centroid = Matrix3Algebra.mean(given);
        Vector3 line = given.stream()
                .map(at -> at.minus(centroid))
                .max(Comparator.comparingDouble(Vector3::norm))
                .orElseThrow()
                .normalized();
        boolean collinear = Matrix3Algebra.areInLine(given);
        for (Vector3 direction : List.of(line, line.perpendicular(), line.cross(line.perpendicular()))) {
            constrainSum(priors, parameters, NodeParameterBlock.TRANSLATION, anchor -> direction);
            if (collinear && direction.equals(line)) {
                // The positions of collinear anchors do not determine the rotation about their line, so their
                // orientations are used for it.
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

    /**
     * Constrains the mean error of the distances to zero. Each is weighted by its length, which gives the least-squares
     * scale.
     */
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

    /** Returns the vector between the two anchors of a measured distance, at their current positions. */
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

    /** Returns the normal of the plane through the anchors' given positions, or empty if they are not coplanar. */
    static Optional<Vector3> planeOfAnchors(NetworkParameters parameters) {
        List<Vector3> given = givenPositions(parameters);
        Vector3 extent = Matrix3Algebra.extent(given);
        return Optional.of(Matrix3Algebra.column(Matrix3Algebra.principalDirections(Matrix3Algebra.scatter(given)), 2))
                .filter(normal -> extent.z() < MAX_COPLANAR_THICKNESS * extent.x());
    }

    private static List<Vector3> givenPositions(NetworkParameters parameters) {
        return parameters
                .anchors()
                .mapToObj(anchor -> parameters.givenPose(anchor).position())
                .toList();
    }

    /** Returns the relative standard deviation of the scale, as far as the fit's covariance does not include it. */
    double scaleSigma(NetworkParameters parameters) {
        if (!isFromGivenPositions()) {
            return 0;
        }
        if (!distances.isEmpty()) {
            return Distance.SIGMA_M
                    / Math.sqrt(distances.stream()
                            .mapToDouble(each -> each.metres() * each.metres())
                            .sum());
        }
        List<Vector3> given = givenPositions(parameters);
        return givenPositionSigmaM(parameters) / (Matrix3Algebra.extent(given).norm() * Math.sqrt(given.size()));
    }

    /** Returns how well the anchors' given positions tie a self-survey's frame to the room. */
    Optional<Calibration.SiteFrameError> siteFrameError(NetworkParameters parameters) {
        if (!isFromGivenPositions()) {
            return Optional.empty();
        }
        List<Vector3> given = givenPositions(parameters);
        // Positions that an earlier self-survey wrote hardly move, but are no better tied than a tape could make them.
        double sigmaM = Math.max(Distance.SIGMA_M, givenPositionSigmaM(parameters));
        Vector3 extent = Matrix3Algebra.extent(given);
        double squaredAngle = 0;
        for (int axis = 0; axis < 3; axis++) {
            double squaredLever = extent.dot(extent) - Math.pow(Matrix3Algebra.component(extent, axis), 2);
            squaredAngle += axis == 0 && Matrix3Algebra.areInLine(given)
                    ? DEFAULT_ORIENTATION_SIGMA_RAD * DEFAULT_ORIENTATION_SIGMA_RAD
                    : sigmaM * sigmaM / squaredLever;
        }
        return Optional.of(new Calibration.SiteFrameError(
                sigmaM * Math.sqrt(3.0 / given.size()),
                Math.sqrt(squaredAngle / given.size()),
                scaleSigma(parameters)));
    }

    /**
     * Estimates the error of one coordinate of the given positions from what remains of the anchors' moves. The
     * constraints remove a rigid transform from them (6 degrees of freedom), and without distances a scale too.
     */
    private double givenPositionSigmaM(NetworkParameters parameters) {
        List<Vector3> given = givenPositions(parameters);
        double squaredMoves = parameters
                .anchors()
                .mapToDouble(i -> Math.pow(parameters.node(i).mount.position().distanceTo(given.get(i)), 2))
                .sum();
        int degreesOfFreedom = 3 * given.size() - (distances.isEmpty() ? 7 : 6);
        return degreesOfFreedom > 0 ? Math.sqrt(squaredMoves / degreesOfFreedom) : DEFAULT_POSITION_SIGMA_M;
    }
}
