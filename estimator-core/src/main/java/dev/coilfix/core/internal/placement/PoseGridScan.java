package dev.coilfix.core.internal.placement;

import dev.coilfix.core.geometry.Matrix3;
import dev.coilfix.core.geometry.Pose;
import dev.coilfix.core.geometry.Rotation;
import dev.coilfix.core.geometry.Vector3;
import dev.coilfix.core.internal.Matrix3Algebra;
import dev.coilfix.core.internal.environment.DistortionCoupling;
import dev.coilfix.core.internal.environment.EnvironmentModel;
import dev.coilfix.core.internal.environment.FieldSample;
import dev.coilfix.core.internal.graph.DipoleMeasurementModel;
import dev.coilfix.core.internal.graph.GraphNode;
import dev.coilfix.core.internal.graph.NodePair;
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

    /** How far an entry can differ between a grid point and the true pose near it, as a fraction of the signal. */
    private static final double GRID_ERROR = 0.12;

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
    private final DistortionCoupling distortion = new DistortionCoupling();

    /** For each of the agent's subcoils, the sums of its least-squares problem: see {@link #accumulate}. */
    private final double[][] sums = new double[3][10];

    private final @Nullable AxisEstimate[] axes = new AxisEstimate[3];

    /**
     * One measured entry, divided by the strength of the agent's subcoil.
     *
     * @param subcoil the agent's subcoil
     * @param moment the moment of the other node's subcoil, in the site's frame
     */
    private record Entry(int subcoil, Vector3 moment, double value, double noiseVariance) {}

    /** A placed node, with the largest distance at which it could give its entries. */
    private record Neighbour(
            Vector3 centre,
            double reach,
            List<Entry> entries,
            @Nullable FieldSample sample) {}

    private record AxisEstimate(Vector3 axis, Matrix3 covariance) {}

    private record GridPoint(Vector3 centre, double radius, double score) {}

    /** Prepares a scan. The agent must be node b of each of its pairs, and they must be weighted for noise alone. */
    PoseGridScan(GraphNode agent, @Nullable EnvironmentModel environment) {
        this.agent = agent;
        this.environment = environment;
        neighbours = agent.pairs.stream()
                .map(this::neighbour)
                .sorted(Comparator.comparingDouble(Neighbour::reach))
                .toList();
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
                        (Math.abs(entry.value) - 3 * Math.sqrt(entry.noiseVariance)) / entry.moment.norm());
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
        for (double radius = nearest.reach; radius > MIN_RELATIVE_RADIUS * nearest.reach; radius /= 1 + SPACING) {
            for (Vector3 direction : DIRECTIONS) {
                Vector3 centre = nearest.centre.plus(direction.times(radius));
                double score = isWithinReach(centre) ? score(centre) : Double.NaN;
                if (Double.isFinite(score)) {
                    points.add(new GridPoint(centre, radius, score));
                }
            }
        }
        PriorityQueue<GridPoint> queue = new PriorityQueue<>(Comparator.comparingDouble(GridPoint::score));
        queue.addAll(points);
        List<GridPoint> starts = new ArrayList<>();
        while (starts.size() < MAX_STARTS && !queue.isEmpty()) {
            GridPoint next = queue.remove();
            if (starts.stream()
                    .allMatch(start -> start.centre.distanceTo(next.centre) > MIN_SEPARATION * SPACING * next.radius)) {
                starts.add(next);
            }
        }
        return starts.stream().map(start -> poseAt(start.centre)).toList();
    }

    private boolean isWithinReach(Vector3 centre) {
        for (int i = 1; i < neighbours.size(); i++) {
            Vector3 between = centre.minus(neighbours.get(i).centre);
            if (between.dot(between) > neighbours.get(i).reach * neighbours.get(i).reach) {
                return false;
            }
        }
        return true;
    }

    /** Returns twice the negative log-likelihood of a position, and leaves its best axes in {@link #axes}. */
    private double score(Vector3 centre) {
        double score = accumulate(centre);
        for (int i = 0; i < 3; i++) {
            axes[i] = null;
            if (sums[i][0] + sums[i][3] + sums[i][5] > 0) {
                score += solveAxis(i);
            }
        }
        for (int i = 0; i < 3; i++) {
            score += anglePenalty(i, (i + 1) % 3);
        }
        return score;
    }

    /**
     * Sums the normal equations of each subcoil's axis: six entries of the matrix, three of the right-hand side, and
     * the weighted squared values. It returns the logarithm of the variances, without which any point close to a node
     * would score well through its large tolerance.
     */
    private double accumulate(Vector3 centre) {
        for (double[] sum : sums) {
            Arrays.fill(sum, 0);
        }
        FieldSample sample = environment == null ? null : environment.sample(centre, false);
        double logVariance = 0, product = 1;
        for (Neighbour neighbour : neighbours) {
            Vector3 between = centre.minus(neighbour.centre);
            double inverseDistance = 1 / between.norm(), gain = inverseDistance * inverseDistance * inverseDistance;
            Matrix3 coupling = DipoleMeasurementModel.field(between.times(inverseDistance), gain);
            if (environment != null && sample != null && neighbour.sample != null) {
                coupling = coupling.plus(distortion
                        .between(environment, sample, neighbour.sample)
                        .matrix());
            }
            for (Entry entry : neighbour.entries) {
                double variance =
                        entry.noiseVariance + GRID_ERROR * GRID_ERROR * gain * gain * entry.moment.dot(entry.moment);
                addRow(sums[entry.subcoil], coupling.times(entry.moment), entry.value, 1 / variance);
                // One logarithm serves many entries, as long as their product stays in range.
                product *= variance / entry.noiseVariance;
                if (product > 1e200) {
                    logVariance += Math.log(product);
                    product = 1;
                }
            }
        }
        return logVariance + Math.log(product);
    }

    private static void addRow(double[] sum, Vector3 field, double value, double weight) {
        double x = weight * field.x(), y = weight * field.y(), z = weight * field.z();
        sum[0] += x * field.x();
        sum[1] += x * field.y();
        sum[2] += x * field.z();
        sum[3] += y * field.y();
        sum[4] += y * field.z();
        sum[5] += z * field.z();
        sum[6] += x * value;
        sum[7] += y * value;
        sum[8] += z * value;
        sum[9] += weight * value * value;
    }

    /** Solves for one subcoil's axis, and returns its misfit plus the penalty for a length other than one. */
    private double solveAxis(int subcoil) {
        double[] sum = sums[subcoil];
        Vector3 first = new Vector3(sum[0] + AXIS_PRIOR, sum[1], sum[2]),
                second = new Vector3(sum[1], sum[3] + AXIS_PRIOR, sum[4]),
                third = new Vector3(sum[2], sum[4], sum[5] + AXIS_PRIOR);
        Matrix3 covariance = Matrix3.fromColumns(second.cross(third), third.cross(first), first.cross(second))
                .times(1 / first.dot(second.cross(third)));
        Vector3 rightHandSide = Matrix3Algebra.vectorAt(sum, 6), axis = covariance.times(rightHandSide);
        axes[subcoil] = new AxisEstimate(axis, covariance);
        double length = axis.norm() + 1e-9;
        // An error across the axis lengthens it to second order, which matters where one direction is undetermined.
        double variance = axis.dot(covariance.times(axis)) / (length * length) + covariance.squaredNorm() / 2;
        return sum[9] - axis.dot(rightHandSide) + (length - 1) * (length - 1) / variance;
    }

    private double anglePenalty(int i, int j) {
        AxisEstimate one = axes[i], other = axes[j];
        if (one == null || other == null) {
            return 0;
        }
        double error = one.axis.dot(other.axis) - ownAxis(i).dot(ownAxis(j));
        double variance = other.axis.dot(one.covariance.times(other.axis))
                + one.axis.dot(other.covariance.times(one.axis))
                + one.covariance.trace() * other.covariance.trace() / 3;
        return error * error / variance;
    }

    /** Returns the direction of a subcoil's moment in the agent's frame, which a negative gain reverses. */
    private Vector3 ownAxis(int subcoil) {
        return Matrix3Algebra.column(agent.coil.moments, subcoil).normalized();
    }

    private Pose poseAt(Vector3 centre) {
        score(centre);
        Matrix3 sum = Matrix3.ZERO;
        for (int i = 0; i < 3; i++) {
            AxisEstimate found = axes[i];
            if (found != null) {
                sum = sum.plus(Matrix3.outer(found.axis, ownAxis(i)).times(1 / found.covariance.trace()));
            }
        }
        Matrix3 rotation = Matrix3Algebra.nearestRotation(sum);
        return new Pose(agent.positionFor(centre, rotation), Rotation.fromMatrix(rotation));
    }
}
