package dev.coilfix.core.calibration;

import static java.util.Objects.requireNonNull;

import dev.coilfix.core.geometry.Box;
import dev.coilfix.core.geometry.Matrix3;
import dev.coilfix.core.geometry.Rotation;
import dev.coilfix.core.geometry.Vector3;
import dev.coilfix.core.internal.Algebra;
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
 * Finds rough agent positions from the anchors' rough positions alone, whatever their gains and orientations.
 *
 * <p>Two anchors that see one agent show how they are turned against each other. That leaves one turn of the whole room,
 * which must bring the line between any two anchors into the plane of their two {@link Bearings}.
 */
final class Triangulation {
    /** The given orientations only break ties, as when the anchors lie in a plane or a line. */
    private static final double GIVEN_ORIENTATION_WEIGHT = 0.02;

    private static final double FINEST_TURN_RAD = 0.005;

    /** Bearings that cross at less than about 15 degrees fix no point. */
    private static final double LEAST_CROSSING = 0.13;

    private static final double CLEAR_LEAD_INSIDE = 0.3;

    private final Rig rig;
    private final Map<Sample.Visit, List<Bearings.Bearing>> seen = new LinkedHashMap<>();

    /** Each anchor's orientation in the frame of the first. */
    private final Map<Integer, Matrix3> orientations = new TreeMap<>(Map.of(0, Matrix3.IDENTITY));

    /** For each two anchors, the scatter of the normals of the planes in which they saw agents. */
    private final Map<List<Integer>, Matrix3> normals = new LinkedHashMap<>();

    private Triangulation(Rig rig, List<Sample> samples) {
        this.rig = rig;
        Bearings bearings = new Bearings(rig, samples);
        samples.forEach(sample -> sample.visits.forEach((agent, visit) -> seen.put(visit, bearings.of(sample, agent))));
    }

    /** Returns a position for each visit that two anchors see well. */
    static Map<Sample.Visit, Vector3> of(Rig rig, List<Sample> samples) {
        Triangulation triangulation = new Triangulation(rig, samples);
        triangulation.relateOrientations();
        triangulation.gatherNormals();
        Matrix3 room = Algebra.CUBE_TURNS.stream()
                .map(triangulation::settle)
                .min(Comparator.comparingDouble(triangulation::cost))
                .orElseThrow();
        return triangulation.onTheSideOfTheBounds(triangulation.positions(room), room);
    }

    /** Adds anchors one at a time, the one most often seen with those already known first. */
    private void relateOrientations() {
        while (true) {
            Map<Integer, Matrix3> votes = new TreeMap<>();
            forEachTwo((known, other) -> {
                if (orientations.containsKey(known.anchor()) && !orientations.containsKey(other.anchor())) {
                    votes.merge(
                            other.anchor(),
                            orientationOf(known)
                                    .times(known.agentFromAnchor().transposed())
                                    .times(other.agentFromAnchor()),
                            Matrix3::plus);
                }
            });
            if (votes.isEmpty()) {
                return;
            }
            Map.Entry<Integer, Matrix3> best = Collections.max(
                    votes.entrySet(),
                    Comparator.comparingDouble(vote -> vote.getValue().squaredNorm()));
            orientations.put(best.getKey(), Algebra.nearestRotation(best.getValue()));
        }
    }

    private void gatherNormals() {
        seen.values()
                .removeIf(bearings -> bearings.size() < 2
                        || !orientations.containsKey(bearings.get(0).anchor()));
        forEachTwo((one, other) -> {
            Vector3 normal = directionOf(one).cross(directionOf(other));
            if (one.anchor() < other.anchor()) {
                normals.merge(List.of(one.anchor(), other.anchor()), Matrix3.outer(normal, normal), Matrix3::plus);
            }
        });
    }

    private void forEachTwo(BiConsumer<Bearings.Bearing, Bearings.Bearing> action) {
        seen.values()
                .forEach(bearings -> bearings.forEach(one -> bearings.forEach(other -> action.accept(one, other))));
    }

    private double cost(Matrix3 room) {
        double across = 0, total = Double.MIN_NORMAL, disagreement = 0;
        for (Map.Entry<List<Integer>, Matrix3> two : normals.entrySet()) {
            Vector3 line = room.transposed()
                    .times(positionOf(two.getKey().get(0))
                            .minus(positionOf(two.getKey().get(1)))
                            .normalized());
            across += line.dot(two.getValue().times(line));
            total += two.getValue().trace();
        }
        for (Map.Entry<Integer, Matrix3> anchor : orientations.entrySet()) {
            Matrix3 given = rig.givenPose(anchor.getKey()).orientation().matrix();
            disagreement +=
                    (3 - given.transposed().times(room).times(anchor.getValue()).trace()) / 4;
        }
        return across / total + GIVEN_ORIENTATION_WEIGHT * disagreement / orientations.size();
    }

    /** Turns the room about each axis for as long as that lowers the cost, in ever finer steps. */
    private Matrix3 settle(Matrix3 start) {
        Matrix3 room = start;
        for (double step = 0.5; step > FINEST_TURN_RAD; ) {
            Matrix3 best = room;
            for (int way = 0; way < 6; way++) {
                Matrix3 tried = Rotation.fromRotationVector(
                                Algebra.AXES.get(way / 2).times(way % 2 == 0 ? step : -step))
                        .matrix()
                        .times(room);
                best = cost(tried) < cost(best) ? tried : best;
            }
            step /= best.equals(room) ? 2 : 1;
            room = best;
        }
        return room;
    }

    /** Anchors in one plane read the same if the agents are mirrored in it and everything is turned about its normal. */
    private Map<Sample.Visit, Vector3> onTheSideOfTheBounds(Map<Sample.Visit, Vector3> positions, Matrix3 room) {
        Box bounds = rig.site().bounds().orElse(null);
        Optional<Vector3> normal = Datum.planeOfAnchors(rig);
        if (bounds == null || normal.isEmpty()) {
            return positions;
        }
        Map<Sample.Visit, Vector3> mirrored =
                positions(Rotation.fromRotationVector(normal.get().times(Math.PI))
                        .matrix()
                        .times(room));
        return shareInside(mirrored, bounds) > shareInside(positions, bounds) + CLEAR_LEAD_INSIDE
                ? mirrored
                : positions;
    }

    private static double shareInside(Map<Sample.Visit, Vector3> positions, Box bounds) {
        return positions.values().stream()
                .mapToInt(position -> bounds.distanceTo(position) == 0 ? 1 : 0)
                .average()
                .orElse(0);
    }

    private Map<Sample.Visit, Vector3> positions(Matrix3 room) {
        Map<Sample.Visit, Vector3> positions = new HashMap<>();
        seen.forEach((visit, bearings) -> {
            Matrix3 stiffness = Matrix3.ZERO;
            Vector3 pull = Vector3.ZERO;
            for (Bearings.Bearing bearing : bearings) {
                Vector3 direction = room.times(directionOf(bearing));
                Matrix3 across = Matrix3.IDENTITY.minus(Matrix3.outer(direction, direction));
                stiffness = stiffness.plus(across);
                pull = pull.plus(across.times(positionOf(bearing.anchor())));
            }
            if (Algebra.determinant(stiffness) > LEAST_CROSSING) {
                positions.put(visit, Algebra.inverse(stiffness).times(pull));
            }
        });
        return positions;
    }

    private Matrix3 orientationOf(Bearings.Bearing bearing) {
        return requireNonNull(orientations.get(bearing.anchor()));
    }

    private Vector3 directionOf(Bearings.Bearing bearing) {
        return orientationOf(bearing).times(bearing.direction());
    }

    private Vector3 positionOf(int anchor) {
        return rig.givenPose(anchor).position();
    }
}
