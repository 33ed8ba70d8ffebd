package dev.coilfix.core.calibration;

import static java.util.Objects.requireNonNull;

import dev.coilfix.core.geometry.Box;
import dev.coilfix.core.geometry.Matrix3;
import dev.coilfix.core.geometry.Rotation;
import dev.coilfix.core.geometry.Vector3;
import dev.coilfix.core.internal.Matrix3Algebra;
import java.util.Collections;
import java.util.Comparator;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.function.BiConsumer;

/**
 * Triangulates rough agent positions from the anchors' rough positions, without knowing the anchors' gains or
 * orientations.
 *
 * <p>Two anchors with bearings to the same agent reveal their relative orientation. That leaves one unknown rotation of
 * the whole site. It is found from the coplanarity (epipolar) constraint: the baseline between any two anchors must lie
 * in the plane of their two bearings, which come from {@link BearingEstimator}.
 */
final class BearingTriangulation {
    /** The given orientations have a low weight and only break ties, as when the anchors are coplanar or collinear. */
    private static final double GIVEN_ORIENTATION_WEIGHT = 0.02;

    private static final double MIN_STEP_RAD = 0.005;

    /** Bearings that intersect at less than about 15 degrees do not determine a position. */
    private static final double MIN_INTERSECTION_DETERMINANT = 0.13;

    private static final double MIN_INSIDE_FRACTION_GAIN = 0.3;

    private final NetworkParameters parameters;
    private final Map<CalibrationFrame.AgentFrameState, List<BearingEstimator.AnchorBearing>> bearingsByAgent =
            new LinkedHashMap<>();

    /** Each anchor's orientation in the frame of the first anchor. */
    private final Map<Integer, Matrix3> orientations = new TreeMap<>(Map.of(0, Matrix3.IDENTITY));

    /** For each pair of anchors, the scatter matrix of the normals of the planes that their bearings span. */
    private final Map<List<Integer>, Matrix3> normals = new LinkedHashMap<>();

    private BearingTriangulation(NetworkParameters parameters, List<CalibrationFrame> frames) {
        this.parameters = parameters;
        BearingEstimator bearings = new BearingEstimator(parameters, frames);
        frames.forEach(frame -> frame.agentStates.forEach(
                (agent, state) -> bearingsByAgent.put(state, bearings.bearingsTo(frame, agent))));
    }

    /**
     * Returns a position for each agent in each frame in which the bearings from two or more anchors intersect well.
     */
    static Map<CalibrationFrame.AgentFrameState, Vector3> triangulate(
            NetworkParameters parameters, List<CalibrationFrame> frames) {
        BearingTriangulation triangulation = new BearingTriangulation(parameters, frames);
        triangulation.estimateRelativeOrientations();
        triangulation.gatherNormals();
        Matrix3 siteRotation = Matrix3Algebra.CUBE_TURNS.stream()
                .map(triangulation::refineRotation)
                .min(Comparator.comparingDouble(triangulation::cost))
                .orElseThrow();
        return triangulation.resolveMirrorByBounds(triangulation.positions(siteRotation), siteRotation);
    }

    /**
     * Adds the anchors one at a time, always the one that shares the most consistent bearings with those already added.
     */
    private void estimateRelativeOrientations() {
        while (true) {
            Map<Integer, Matrix3> sums = new TreeMap<>();
            forEachBearingPair((known, other) -> {
                if (orientations.containsKey(known.anchor()) && !orientations.containsKey(other.anchor())) {
                    sums.merge(
                            other.anchor(),
                            orientationOf(known)
                                    .times(known.agentFromAnchor().transposed())
                                    .times(other.agentFromAnchor()),
                            Matrix3::plus);
                }
            });
            if (sums.isEmpty()) {
                return;
            }
            Map.Entry<Integer, Matrix3> best = Collections.max(
                    sums.entrySet(),
                    Comparator.comparingDouble(sum -> sum.getValue().squaredNorm()));
            orientations.put(best.getKey(), Matrix3Algebra.nearestRotation(best.getValue()));
        }
    }

    private void gatherNormals() {
        bearingsByAgent
                .values()
                .removeIf(bearings -> bearings.size() < 2
                        || !orientations.containsKey(bearings.get(0).anchor()));
        forEachBearingPair((one, other) -> {
            Vector3 normal = directionOf(one).cross(directionOf(other));
            if (one.anchor() < other.anchor()) {
                normals.merge(List.of(one.anchor(), other.anchor()), Matrix3.outer(normal, normal), Matrix3::plus);
            }
        });
    }

    private void forEachBearingPair(BiConsumer<BearingEstimator.AnchorBearing, BearingEstimator.AnchorBearing> action) {
        bearingsByAgent
                .values()
                .forEach(bearings -> bearings.forEach(one -> bearings.forEach(other -> action.accept(one, other))));
    }

    private double cost(Matrix3 siteRotation) {
        double across = 0, total = Double.MIN_NORMAL, disagreement = 0;
        for (Map.Entry<List<Integer>, Matrix3> pair : normals.entrySet()) {
            Vector3 line = siteRotation
                    .transposed()
                    .times(positionOf(pair.getKey().get(0))
                            .minus(positionOf(pair.getKey().get(1)))
                            .normalized());
            across += line.dot(pair.getValue().times(line));
            total += pair.getValue().trace();
        }
        for (Map.Entry<Integer, Matrix3> anchor : orientations.entrySet()) {
            Matrix3 given = parameters.givenPose(anchor.getKey()).orientation().matrix();
            disagreement += (3
                            - given.transposed()
                                    .times(siteRotation)
                                    .times(anchor.getValue())
                                    .trace())
                    / 4;
        }
        return across / total + GIVEN_ORIENTATION_WEIGHT * disagreement / orientations.size();
    }

    /**
     * Refines the site's rotation by compass search: it steps about each axis while the cost falls, then halves the
     * step.
     */
    private Matrix3 refineRotation(Matrix3 start) {
        Matrix3 siteRotation = start;
        for (double step = 0.5; step > MIN_STEP_RAD; ) {
            Matrix3 best = siteRotation;
            for (int way = 0; way < 6; way++) {
                Matrix3 candidate = Rotation.fromRotationVector(
                                Matrix3Algebra.AXES.get(way / 2).times(way % 2 == 0 ? step : -step))
                        .matrix()
                        .times(siteRotation);
                best = cost(candidate) < cost(best) ? candidate : best;
            }
            step /= best.equals(siteRotation) ? 2 : 1;
            siteRotation = best;
        }
        return siteRotation;
    }

    /**
     * Coplanar anchors give the same readings if the agents are mirrored in their plane and everything is rotated by
     * 180 degrees about its normal. This returns the mirrored positions if clearly more of them are inside the bounds.
     */
    private Map<CalibrationFrame.AgentFrameState, Vector3> resolveMirrorByBounds(
            Map<CalibrationFrame.AgentFrameState, Vector3> positions, Matrix3 siteRotation) {
        Box bounds = parameters.site().bounds().orElse(null);
        Optional<Vector3> normal = DatumConstraints.planeOfAnchors(parameters);
        if (bounds == null || normal.isEmpty()) {
            return positions;
        }
        Map<CalibrationFrame.AgentFrameState, Vector3> mirrored =
                positions(Rotation.fromRotationVector(normal.get().times(Math.PI))
                        .matrix()
                        .times(siteRotation));
        return fractionInside(mirrored, bounds) > fractionInside(positions, bounds) + MIN_INSIDE_FRACTION_GAIN
                ? mirrored
                : positions;
    }

    private static double fractionInside(Map<CalibrationFrame.AgentFrameState, Vector3> positions, Box bounds) {
        return positions.values().stream()
                .mapToInt(position -> bounds.distanceTo(position) == 0 ? 1 : 0)
                .average()
                .orElse(0);
    }

    private Map<CalibrationFrame.AgentFrameState, Vector3> positions(Matrix3 siteRotation) {
        Map<CalibrationFrame.AgentFrameState, Vector3> positions = new HashMap<>();
        bearingsByAgent.forEach((state, bearings) -> {
            Matrix3 normalMatrix = Matrix3.ZERO;
            Vector3 rightHandSide = Vector3.ZERO;
            for (BearingEstimator.AnchorBearing bearing : bearings) {
                Vector3 direction = siteRotation.times(directionOf(bearing));
                Matrix3 across = Matrix3.IDENTITY.minus(Matrix3.outer(direction, direction));
                normalMatrix = normalMatrix.plus(across);
                rightHandSide = rightHandSide.plus(across.times(positionOf(bearing.anchor())));
            }
            if (Matrix3Algebra.determinant(normalMatrix) > MIN_INTERSECTION_DETERMINANT) {
                positions.put(state, Matrix3Algebra.inverse(normalMatrix).times(rightHandSide));
            }
        });
        return positions;
    }

    private Matrix3 orientationOf(BearingEstimator.AnchorBearing bearing) {
        return requireNonNull(orientations.get(bearing.anchor()));
    }

    private Vector3 directionOf(BearingEstimator.AnchorBearing bearing) {
        return orientationOf(bearing).times(bearing.direction());
    }

    private Vector3 positionOf(int anchor) {
        return parameters.givenPose(anchor).position();
    }
}
