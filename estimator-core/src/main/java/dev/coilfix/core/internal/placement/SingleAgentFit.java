package dev.coilfix.core.internal.placement;

import dev.coilfix.core.geometry.Matrix3;
import dev.coilfix.core.geometry.Pose;
import dev.coilfix.core.geometry.Rotation;
import dev.coilfix.core.geometry.Vector3;
import dev.coilfix.core.internal.Matrix3Algebra;
import dev.coilfix.core.internal.graph.ConnectedAgentGroup;
import dev.coilfix.core.internal.graph.GraphNode;
import dev.coilfix.core.internal.graph.NodePair;
import dev.coilfix.core.internal.graph.PoseQuality;
import dev.coilfix.core.internal.graph.PreparedNetwork;
import dev.coilfix.core.internal.graph.SampledNode;
import dev.coilfix.core.internal.solver.DampingSchedule;
import dev.coilfix.core.internal.solver.LevenbergMarquardtSolver;
import dev.coilfix.core.internal.solver.NormalEquations;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;

/**
 * The least-squares problem of one agent among placed nodes. It works on copies, so it changes nothing in the graph.
 * The other nodes are held at their poses, and their uncertainty counts as noise.
 */
final class SingleAgentFit {
    /** A first, rough fit allows this fraction of the signal as error, which widens the basin of each minimum. */
    private static final double ROUGH_TOLERANCE = 0.03;

    // A fit across a direction ends after this many steps, or once a step changes the chi-square by less than this.
    private static final int STEPS_ACROSS = 6;
    private static final double SETTLED_MISFIT = 0.5;

    /** A substitute for the agent, whose pairs are the copies. */
    final GraphNode agent;

    private final PreparedNetwork network;
    private final ConnectedAgentGroup group;

    /**
     * A local minimum of the misfit.
     *
     * @param misfit the chi-square of the pairs' means
     * @param cost twice the negative log-likelihood. It is the misfit plus the logarithms of the variances, which
     *     differ between minima because model error grows with the signal
     * @param range the distance to the nearest node
     */
    record Minimum(Vector3 position, Matrix3 rotation, double misfit, double cost, double range, PoseQuality quality) {
        double positionError() {
            return Math.sqrt(quality.positionVariance());
        }
    }

    SingleAgentFit(GraphNode original, List<NodePair> pairs, PreparedNetwork network) {
        this.network = network;
        agent = new GraphNode(original.id, 1, false, original.coil);
        pairs.forEach(pair -> agent.pairs.add(pair.copyHolding(pair.other(original), agent)));
        agent.findSoleSubcoil(pair -> true);
        group = new ConnectedAgentGroup(List.of(agent), agent.pairs);
    }

    /** Returns how many more entries there are than unknowns. */
    int redundancy() {
        return group.redundancy();
    }

    /** Moves from a rough pose into the basin of a minimum. The result has no variances. */
    Minimum approach(Pose start) {
        agent.place(start);
        return minimumHere(minimise(ROUGH_TOLERANCE).cost(), PoseQuality.UNKNOWN);
    }

    /** Returns the minimum near a pose, or nothing if the entries do not determine the pose there. */
    Optional<Minimum> refine(Vector3 position, Matrix3 rotation) {
        placeExactly(position, rotation);
        LevenbergMarquardtSolver solver = minimise(0);
        double chiSquare = solver.cost();
        int readings = 0, values = 0;
        for (NodePair pair : agent.pairs) {
            chiSquare += pair.scatter;
            readings += pair.readings;
            values += pair.valueCount();
        }
        PoseQuality quality = PoseQuality.ofFit(readings, chiSquare, values - agent.unknownCount());
        return withCovariance(solver.equations(), solver.cost(), quality);
    }

    private Optional<Minimum> withCovariance(NormalEquations equations, double misfit, PoseQuality quality) {
        return equations
                .covariances()
                .map(found -> found.get(0))
                .map(covariance -> minimumHere(misfit, quality.withCovariance(covariance)))
                .filter(minimum -> Double.isFinite(minimum.cost));
    }

    /**
     * Returns the best fit near a pose among those that lie neither further nor less far along a direction, or nothing
     * if the entries do not determine the pose there.
     */
    Optional<Minimum> refineAcross(Vector3 direction, Vector3 position, Matrix3 rotation) {
        placeExactly(position, rotation);
        weigh(0);
        NormalEquations equations = new NormalEquations(group);
        double[] step = new double[6];
        double misfit = equations.gradient(step);
        for (int i = 0; i < STEPS_ACROSS && equations.factorise(0, 0); i++) {
            // This is a Gauss-Newton step, less the response to the force that cancels its part along the direction.
            double[] response = {direction.x(), direction.y(), direction.z(), 0, 0, 0};
            equations.matrix.solve(step);
            equations.matrix.solve(response);
            double force = direction.dot(Matrix3Algebra.vectorAt(step, 0))
                    / direction.dot(Matrix3Algebra.vectorAt(response, 0));
            if (!Double.isFinite(force)) {
                break;
            }
            Arrays.setAll(step, row -> step[row] - force * response[row]);
            agent.move(Matrix3Algebra.vectorAt(step, 0), Matrix3Algebra.vectorAt(step, 3));
            double before = misfit;
            misfit = equations.gradient(step);
            if (Math.abs(before - misfit) < SETTLED_MISFIT) {
                break;
            }
        }
        return withCovariance(equations, misfit, PoseQuality.UNKNOWN);
    }

    private void placeExactly(Vector3 position, Matrix3 rotation) {
        agent.place(position, rotation);
        if (network.environment != null) {
            SampledNode sample = SampledNode.of(agent, network);
            agent.pairs.forEach(pair -> pair.distortion().remove(SampledNode.of(pair.a, network), sample));
        }
    }

    private void weigh(double tolerance) {
        for (NodePair pair : agent.pairs) {
            pair.weighAtPresentDistance(pair.a.quality, tolerance);
        }
    }

    private LevenbergMarquardtSolver minimise(double tolerance) {
        weigh(tolerance);
        LevenbergMarquardtSolver solver = new LevenbergMarquardtSolver(group);
        solver.minimise(DampingSchedule.SEARCH_START);
        return solver;
    }

    private Minimum minimumHere(double misfit, PoseQuality quality) {
        double cost = misfit, range = Double.POSITIVE_INFINITY;
        for (NodePair pair : agent.pairs) {
            cost -= pair.entryCount() * Math.log(pair.weight);
            range = Math.min(range, pair.a.centre().distanceTo(agent.centre()));
        }
        return new Minimum(agent.position, agent.rotation, misfit, cost, range, quality);
    }

    /** Returns the angle between two orientations of the agent, leaving out any roll about a sole subcoil. */
    double angleBetween(Matrix3 one, Matrix3 other) {
        if (agent.soleSubcoil < 0) {
            return Rotation.fromMatrix(one).angleTo(Rotation.fromMatrix(other));
        }
        Vector3 axis = agent.coil.subcoils.get(agent.soleSubcoil).axis();
        return Math.acos(Math.max(-1, Math.min(1, one.times(axis).dot(other.times(axis)))));
    }
}
