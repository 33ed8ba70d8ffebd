package dev.coilfix.core.estimation;

import dev.coilfix.core.geometry.Matrix3;
import dev.coilfix.core.geometry.Vector3;
import dev.coilfix.core.internal.graph.GraphNode;
import dev.coilfix.core.internal.graph.LinkGraph;
import dev.coilfix.core.internal.graph.NodePair;
import dev.coilfix.core.internal.graph.PoseQuality;
import dev.coilfix.core.internal.graph.PreparedNetwork;
import dev.coilfix.core.internal.outlier.PairMlCrossCheck;
import dev.coilfix.core.internal.placement.SinglePairPoseFix;
import dev.coilfix.core.measurement.Link;
import dev.coilfix.core.network.Network;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.ToDoubleFunction;

/**
 * The paper's baseline estimator. Each link gives only a distance, and a position is the unweighted least-squares fit
 * to three or more distances. The orientation and the initial position come from pairML. With cooperation, which is the
 * default, an agent that has links to fewer than three anchors also uses its distances to other agents, at their pairML
 * positions.
 */
public final class Multilateration implements Estimator {
    private static final int MIN_RANGES = 3;
    private static final int MAX_STEPS = 100;
    private static final double NEGLIGIBLE_STEP_M = 1e-8;

    private final PreparedNetwork network;
    private final boolean cooperative;

    private record Range(Vector3 from, double distance, double variance, int readings) {}

    public Multilateration(Network network) {
        this(new PreparedNetwork(network), true);
    }

    private Multilateration(PreparedNetwork network, boolean cooperative) {
        this.network = network;
        this.cooperative = cooperative;
    }

    /** Returns an estimator that ignores the links between agents. */
    public Multilateration withoutCooperation() {
        return new Multilateration(network, false);
    }

    @Override
    public Solution locate(List<Link> links, Solution previous) {
        MotionCompensation compensation = MotionCompensation.of(links, previous);
        LinkGraph graph = new PairMl(network, cooperative).place(links, previous, compensation);
        Map<GraphNode, List<Range>> ranges = new LinkedHashMap<>();
        graph.agents.stream().filter(agent -> agent.placed).forEach(agent -> ranges.put(agent, rangesOf(agent)));
        ranges.forEach((agent, found) -> {
            if (found.size() < MIN_RANGES) {
                agent.placed = false;
                agent.refusalReason =
                        "multilateration needs distances to three nodes, each from a full matrix, and it has "
                                + found.size();
            } else {
                PairMlCrossCheck pairMl = PairMlCrossCheck.of(agent);
                agent.position = agent.positionFor(fit(agent.centre(), found), agent.rotation);
                agent.quality = quality(agent, found);
                pairMl.check();
            }
        });
        return SolutionAssembler.assemble(graph, compensation, previous);
    }

    private static List<Range> rangesOf(GraphNode agent) {
        List<NodePair> detected = agent.pairs.stream()
                .filter(pair -> pair.isActive() && pair.givesPose())
                .toList();
        List<NodePair> ofAnchors =
                detected.stream().filter(pair -> pair.a.anchor).toList();
        return (ofAnchors.size() >= MIN_RANGES ? ofAnchors : detected)
                .stream()
                        .map(pair -> SinglePairPoseFix.of(pair, agent))
                        .map(fix -> new Range(
                                fix.known().centre(), fix.offset().norm(), fix.distanceVariance(), fix.pair().readings))
                        .toList();
    }

    /** Minimises the squared range errors by Levenberg-Marquardt steps. */
    private static Vector3 fit(Vector3 start, List<Range> ranges) {
        Vector3 position = start;
        double damping = 1e-3;
        for (int i = 0; i < MAX_STEPS; i++) {
            Vector3 gradient = Vector3.ZERO;
            for (Range range : ranges) {
                gradient = gradient.plus(
                        direction(range, position).times(range.distance - range.from.distanceTo(position)));
            }
            Matrix3 normalMatrix = sumOfDirections(ranges, position, range -> 1).plus(Matrix3.IDENTITY.times(damping));
            Vector3 step = normalMatrix.inverse().orElse(Matrix3.ZERO).times(gradient);
            if (!(step.norm() > NEGLIGIBLE_STEP_M)) {
                break;
            }
            boolean better = cost(ranges, position.plus(step)) < cost(ranges, position);
            position = better ? position.plus(step) : position;
            damping *= better ? 0.3 : 10;
        }
        return position;
    }

    /** The fit ignores the ranges' variances, so its covariance is the sandwich (J'J)^-1 J'VJ (J'J)^-1. */
    private static PoseQuality quality(GraphNode agent, List<Range> ranges) {
        Matrix3 spread = sumOfDirections(ranges, agent.centre(), Range::variance);
        double variance = sumOfDirections(ranges, agent.centre(), range -> 1)
                .inverse()
                .map(inverse -> inverse.times(spread).times(inverse).trace())
                .orElse(Double.POSITIVE_INFINITY);
        PoseQuality start = agent.quality;
        int readings = ranges.stream().mapToInt(Range::readings).sum();
        double leverArmVariance = start.orientationVariance() * agent.coil.centre.dot(agent.coil.centre) * 2 / 3;
        return new PoseQuality(
                readings,
                start.residual(),
                start.distorted(),
                variance + leverArmVariance,
                start.orientationVariance(),
                null);
    }

    private static double cost(List<Range> ranges, Vector3 position) {
        double cost = 0;
        for (Range range : ranges) {
            double error = range.distance - range.from.distanceTo(position);
            cost += error * error;
        }
        return cost;
    }

    private static Matrix3 sumOfDirections(List<Range> ranges, Vector3 position, ToDoubleFunction<Range> weight) {
        Matrix3 sum = Matrix3.ZERO;
        for (Range range : ranges) {
            Vector3 u = direction(range, position);
            sum = sum.plus(Matrix3.outer(u, u).times(weight.applyAsDouble(range)));
        }
        return sum;
    }

    private static Vector3 direction(Range range, Vector3 position) {
        return position.minus(range.from).times(1 / position.distanceTo(range.from));
    }
}
