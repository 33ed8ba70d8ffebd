package dev.coilfix.core.internal.placement;

import dev.coilfix.core.geometry.Matrix3;
import dev.coilfix.core.geometry.Pose;
import dev.coilfix.core.geometry.Rotation;
import dev.coilfix.core.geometry.Vector3;
import dev.coilfix.core.internal.Matrix3Algebra;
import dev.coilfix.core.internal.environment.EnvironmentModel;
import dev.coilfix.core.internal.graph.GraphNode;
import dev.coilfix.core.internal.graph.NodePair;
import dev.coilfix.core.internal.placement.GridAxisEquations.Entry;
import dev.coilfix.core.internal.placement.GridAxisEquations.Neighbour;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.PriorityQueue;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * Finds the starting poses for a {@link PoseSearch}, by scoring a grid of positions.
 *
 * <p>At a trial position, each entry is the dot product of a known field with the axis of one of the agent's subcoils.
 * The axes therefore follow by linear least squares, and the score is their misfit plus a penalty if they are not unit
 * vectors at the right angles to each other.
 *
 * <p>The grid is a set of spherical shells around the node that must be nearest. Its spacing grows with the distance as
 * the field's smoothness does, so it needs no bounds and suits a site of any size.
 */
final class PoseGridScan {
    /** The spacing of the grid, as a fraction of the distance from its centre. */
    private static final double SPACING = 0.13;

    /**
     * The innermost shell, relative to the outermost. Closer in, an entry would have to be under 1 % of its maximum.
     */
    private static final double MIN_RELATIVE_RADIUS = 0.2;

    // A node's reach is how far away coaxial dipoles would give its strongest entry. Real coils can be this many times
    // as far, and more in a building.
    private static final double REACH_MARGIN = 1.1, REACH_MARGIN_IN_BUILDING = 1.3;

    /** The weight of a prior that keeps an axis finite where the entries do not determine it. */
    private static final double AXIS_PRIOR = 2;

    private static final int MAX_STARTS = 24;

    /** Two starts must be this many grid spacings apart. */
    private static final double MIN_SEPARATION = 1.6;

    private static final List<Vector3> DIRECTIONS = fibonacciSphere((int) (4 * Math.PI / (SPACING * SPACING)));

    private final GraphNode agent;
    private final List<Neighbour> neighbours;
    private final @Nullable EnvironmentModel environment;
    private final GridAxisEquations equations;

    /** The direction of each subcoil's moment in the agent's frame, which a negative gain reverses. */
    private final Vector3[] ownAxes = new Vector3[3];

    private final @Nullable AxisEstimate[] axes = new AxisEstimate[3];

    private record AxisEstimate(Vector3 axis, Matrix3 covariance) {}

    private record GridPoint(Vector3 centre, double radius, double score) implements Comparable<GridPoint> {
        @Override
        public int compareTo(GridPoint other) {
            return Double.compare(score, other.score);
        }
    }

    /** Prepares a scan. The agent must be node b of each of its pairs, and they must be weighted for noise alone. */
    PoseGridScan(GraphNode agent, @Nullable EnvironmentModel environment) {
        this.agent = agent;
        this.environment = environment;
        neighbours = agent.pairs.stream()
                .map(this::neighbour)
                .sorted(Comparator.comparingDouble(Neighbour::reach))
                .toList();
        equations = new GridAxisEquations(neighbours, environment);
        Arrays.setAll(ownAxes, i -> Matrix3Algebra.column(agent.coil.moments, i).normalized());
    }

    private static List<Vector3> fibonacciSphere(int count) {
        double goldenAngle = Math.PI * (3 - Math.sqrt(5));
        return IntStream.range(0, count)
                .mapToObj(i -> {
                    double z = 1 - (2.0 * i + 1) / count, across = Math.sqrt(1 - z * z);
                    return new Vector3(across * Math.cos(goldenAngle * i), across * Math.sin(goldenAngle * i), z);
                })
                .toList();
    }

    private Neighbour neighbour(NodePair pair) {
        List<Entry> entries = new ArrayList<>();
        Matrix3 moments = pair.a.rotation.times(pair.a.coil.moments);
        double maxInverseCube = 0;
        for (int i = 0; i < 9; i++) {
            int row = i / 3, column = i % 3;
            if (pair.entries().contains(row, column)) {
                double strength = Matrix3Algebra.column(agent.coil.moments, row).norm();
                Entry entry = new Entry(
                        row,
                        Matrix3Algebra.column(moments, column),
                        pair.mean.get(row, column) / strength,
                        1 / (pair.weightOf(row, column) * strength * strength));
                entries.add(entry);
                maxInverseCube = Math.max(
                        maxInverseCube,
                        (Math.abs(entry.value()) - 3 * Math.sqrt(entry.noiseVariance()))
                                / entry.moment().norm());
            }
        }
        double reach = (environment == null ? REACH_MARGIN : REACH_MARGIN_IN_BUILDING) / Math.cbrt(maxInverseCube)
                + 2 * Math.sqrt(pair.a.quality.positionVariance())
                + pair.a.coil.spread
                + agent.coil.spread;
        return new Neighbour(
                pair.a.centre(),
                reach,
                entries,
                environment == null ? null : environment.sample(pair.a.centre(), false));
    }

    /** Returns the poses at the best grid points that are not next to a better one, the best first. */
    List<Pose> bestPoses() {
        Neighbour nearest = neighbours.get(0);
        List<GridPoint> points = new ArrayList<>();
        for (double radius = nearest.reach(); radius > MIN_RELATIVE_RADIUS * nearest.reach(); radius /= 1 + SPACING) {
            List<Vector3> shell = shellWithinReach(radius);
            for (int first = 0; first < shell.size(); first += GridAxisEquations.MAX_POSITIONS) {
                scoreAll(
                        shell.subList(first, Math.min(shell.size(), first + GridAxisEquations.MAX_POSITIONS)),
                        radius,
                        points);
            }
        }
        PriorityQueue<GridPoint> queue = new PriorityQueue<>(points);
        List<Vector3> starts = new ArrayList<>();
        while (starts.size() < MAX_STARTS && !queue.isEmpty()) {
            GridPoint next = queue.remove();
            if (isApartFromAll(next, starts)) {
                starts.add(next.centre);
            }
        }
        equations.accumulate(starts);
        return IntStream.range(0, starts.size())
                .mapToObj(i -> poseAt(starts.get(i), i))
                .toList();
    }

    private static boolean isApartFromAll(GridPoint point, List<Vector3> others) {
        for (Vector3 other : others) {
            if (other.distanceTo(point.centre) <= MIN_SEPARATION * SPACING * point.radius) {
                return false;
            }
        }
        return true;
    }

    /** Returns the points of one shell that every neighbour can reach. */
    private List<Vector3> shellWithinReach(double radius) {
        Vector3 middle = neighbours.get(0).centre();
        List<Vector3> shell = new ArrayList<>(DIRECTIONS.size());
        for (Vector3 direction : DIRECTIONS) {
            shell.add(middle.plus(direction.times(radius)));
        }
        for (Neighbour neighbour : neighbours.subList(1, neighbours.size())) {
            if (middle.distanceTo(neighbour.centre()) + radius > neighbour.reach()) {
                shell.removeIf(point -> {
                    Vector3 between = point.minus(neighbour.centre());
                    return between.dot(between) > neighbour.reach() * neighbour.reach();
                });
            }
        }
        return shell;
    }

    private void scoreAll(List<Vector3> centres, double radius, List<GridPoint> points) {
        equations.accumulate(centres);
        for (int i = 0; i < centres.size(); i++) {
            double score = score(i);
            if (Double.isFinite(score)) {
                points.add(new GridPoint(centres.get(i), radius, score));
            }
        }
    }

    /**
     * Returns twice the negative log-likelihood of one of the positions that were accumulated last, and leaves its best
     * axes in {@link #axes}.
     */
    private double score(int position) {
        double score = equations.logVariances[position];
        for (int i = 0; i < 3; i++) {
            double[][] sum = equations.sums[i];
            axes[i] = null;
            if (sum.length > 0 && sum[0][position] + sum[3][position] + sum[5][position] > 0) {
                score += solveAxis(i, position);
            }
        }
        for (int i = 0; i < 3; i++) {
            score += anglePenalty(i, (i + 1) % 3);
        }
        return score;
    }

    /** Solves for one subcoil's axis, and returns its misfit plus the penalty for a length other than one. */
    private double solveAxis(int subcoil, int at) {
        double[][] sum = equations.sums[subcoil];
        Vector3 first = new Vector3(sum[0][at] + AXIS_PRIOR, sum[1][at], sum[2][at]),
                second = new Vector3(sum[1][at], sum[3][at] + AXIS_PRIOR, sum[4][at]),
                third = new Vector3(sum[2][at], sum[4][at], sum[5][at] + AXIS_PRIOR);
        Matrix3 covariance = Matrix3.fromColumns(second.cross(third), third.cross(first), first.cross(second))
                .times(1 / first.dot(second.cross(third)));
        Vector3 rightHandSide = new Vector3(sum[6][at], sum[7][at], sum[8][at]), axis = covariance.times(rightHandSide);
        axes[subcoil] = new AxisEstimate(axis, covariance);
        double length = axis.norm() + 1e-9;
        // An error across the axis lengthens it to second order, which matters where one direction is undetermined.
        double variance = axis.dot(covariance.times(axis)) / (length * length) + covariance.squaredNorm() / 2;
        return sum[9][at] - axis.dot(rightHandSide) + (length - 1) * (length - 1) / variance;
    }

    private double anglePenalty(int i, int j) {
        AxisEstimate one = axes[i], other = axes[j];
        if (one == null || other == null) {
            return 0;
        }
        double error = one.axis.dot(other.axis) - ownAxes[i].dot(ownAxes[j]);
        double variance = other.axis.dot(one.covariance.times(other.axis))
                + one.axis.dot(other.covariance.times(one.axis))
                + one.covariance.trace() * other.covariance.trace() / 3;
        return error * error / variance;
    }

    private Pose poseAt(Vector3 centre, int position) {
        score(position);
        Matrix3 sum = Matrix3.ZERO;
        for (int i = 0; i < 3; i++) {
            AxisEstimate found = axes[i];
            if (found != null) {
                sum = sum.plus(Matrix3.outer(found.axis, ownAxes[i]).times(1 / found.covariance.trace()));
            }
        }
        Matrix3 rotation = Matrix3Algebra.nearestRotation(sum);
        return new Pose(agent.positionFor(centre, rotation), Rotation.fromMatrix(rotation));
    }
}
