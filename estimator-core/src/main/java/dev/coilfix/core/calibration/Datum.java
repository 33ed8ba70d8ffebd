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
record Datum(boolean byReferences, List<Distance> distances) {
    /** Anchors are in a plane if they spread out of it by less than this share of their widest spread. */
    private static final double IN_PLANE = 0.1;

    /** How good given positions are taken to be when there are too few to tell. */
    private static final double ROUGH_POSITION_M = 0.03;

    /** A distance is not linear in the steps, so a stiffer rule would have them refused. */
    private static final double SCALE_WEIGHT = 1e9;

    void addTo(Priors priors, Rig rig) {
        if (byReferences) {
            distances.forEach(distance ->
                    addDistances(priors, rig, List.of(distance), 1 / (Distance.SIGMA_M * Distance.SIGMA_M)));
            return;
        }
        List<Vector3> given = givenPositions(rig);
        Vector3 middle = Algebra.mean(given);
        Vector3 line = given.stream()
                .map(at -> at.minus(middle))
                .max(Comparator.comparingDouble(Vector3::norm))
                .orElseThrow()
                .normalized();
        boolean inLine = Algebra.areInLine(given);
        for (Vector3 direction : List.of(line, line.perpendicular(), line.cross(line.perpendicular()))) {
            holdSum(priors, rig, Block.SHIFT, anchor -> direction);
            if (inLine && direction.equals(line)) {
                // Their positions cannot say how the room is turned about the line, so their orientations must.
                holdSum(priors, rig, Block.TURN, anchor -> direction);
            } else {
                holdSum(
                        priors,
                        rig,
                        Block.SHIFT,
                        anchor -> direction.cross(given.get(anchor).minus(middle)));
            }
        }
        if (distances.isEmpty()) {
            holdSum(priors, rig, Block.SHIFT, anchor -> given.get(anchor).minus(middle));
        } else {
            addDistances(priors, rig, distances, SCALE_WEIGHT);
        }
    }

    private static void holdSum(Priors priors, Rig rig, Block block, IntFunction<Vector3> factors) {
        Priors.Row row = priors.row();
        rig.anchors().forEach(anchor -> row.plus(anchor, block, factors.apply(anchor)));
        row.holdAtZero(Priors.RULE_WEIGHT);
    }

    /** Holds one mean of some distances' errors at zero, with the weights that make it the best scale. */
    private static void addDistances(Priors priors, Rig rig, List<Distance> distances, double weight) {
        double total = distances.stream().mapToDouble(Distance::metres).sum(), error = 0;
        Map<Integer, Vector3> slopes = new TreeMap<>();
        for (Distance distance : distances) {
            double share = distance.metres() / total;
            Vector3 between = between(rig, distance), slope = between.times(share / between.norm());
            error += share * (between.norm() - distance.metres());
            slopes.merge(rig.indexOf(distance.to()), slope, Vector3::plus);
            slopes.merge(rig.indexOf(distance.from()), slope.times(-1), Vector3::plus);
        }
        Priors.Row row = priors.row();
        slopes.forEach((anchor, slope) -> row.plus(anchor, Block.SHIFT, slope));
        row.holdAtZero(error, weight);
    }

    static Vector3 between(Rig rig, Distance distance) {
        return rig.node(rig.indexOf(distance.to()))
                .mount
                .position()
                .minus(rig.node(rig.indexOf(distance.from())).mount.position());
    }

    /** Returns the normal of the plane in which the anchors are given, if they are in one. */
    static Optional<Vector3> planeOfAnchors(Rig rig) {
        List<Vector3> given = givenPositions(rig);
        Vector3 extent = Algebra.extent(given);
        return Optional.of(Algebra.column(Algebra.principalDirections(Algebra.scatter(given)), 2))
                .filter(normal -> extent.z() < IN_PLANE * extent.x());
    }

    private static List<Vector3> givenPositions(Rig rig) {
        return rig.anchors()
                .mapToObj(anchor -> rig.givenPose(anchor).position())
                .toList();
    }

    /** Returns the standard deviation of the scale as a share of itself, as far as the fit's covariance leaves it out. */
    double scaleSigma(Rig rig) {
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
        List<Vector3> given = givenPositions(rig);
        double squaredMoves = rig.anchors()
                .mapToDouble(i -> Math.pow(rig.node(i).mount.position().distanceTo(given.get(i)), 2))
                .sum();
        int spare = 3 * given.size() - 7;
        double sigmaM = spare > 0 ? Math.sqrt(squaredMoves / spare) : ROUGH_POSITION_M;
        return sigmaM / (Algebra.extent(given).norm() * Math.sqrt(given.size()));
    }
}
