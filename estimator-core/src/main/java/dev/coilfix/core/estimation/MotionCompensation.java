package dev.coilfix.core.estimation;

import dev.coilfix.core.geometry.Matrix3;
import dev.coilfix.core.geometry.Pose;
import dev.coilfix.core.geometry.Rotation;
import dev.coilfix.core.geometry.Vector3;
import dev.coilfix.core.internal.graph.GraphNode;
import dev.coilfix.core.internal.graph.LinkGraph;
import dev.coilfix.core.internal.graph.LinkGraphBuilder;
import dev.coilfix.core.internal.graph.LinkTiming;
import dev.coilfix.core.internal.graph.NodePair;
import dev.coilfix.core.internal.graph.PreparedNetwork;
import dev.coilfix.core.internal.outlier.UncalibratedAgentCheck;
import dev.coilfix.core.internal.placement.InitialPosePlacement;
import dev.coilfix.core.internal.placement.PlacementPairRanking;
import dev.coilfix.core.measurement.Link;
import dev.coilfix.core.network.OutputCorrection;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * Corrects links that were read before their frame's time for the agents' motion since. Each reading gets the change
 * that the model predicts if its ends move with the velocities of the previous estimates. That prediction needs the
 * poses, so solving and correcting alternate until the corrections converge.
 */
final class MotionCompensation implements LinkTiming {
    /** For a frame whose links have no ages, or for an estimator that ignores them. */
    static final MotionCompensation NONE = new MotionCompensation(Solution.EMPTY);

    private static final int MAX_ROUNDS = 5;

    /** The corrections have converged when none changes its reading by more than this chi-square. */
    private static final double NEGLIGIBLE_CHANGE = 0.1;

    private final Solution previous;

    // Links and pairs are compared by identity.
    private final Map<Link, Matrix3> corrections = new HashMap<>();
    private final Map<NodePair, ReadingAges> ages = new HashMap<>();

    private record ReadingAges(double sum, double largest, int count) {
        ReadingAges plus(ReadingAges other) {
            return new ReadingAges(sum + other.sum, Math.max(largest, other.largest), count + other.count);
        }
    }

    private MotionCompensation(Solution previous) {
        this.previous = previous;
    }

    static MotionCompensation of(List<Link> links, Solution previous) {
        return haveNoAges(links) ? NONE : new MotionCompensation(previous);
    }

    /**
     * Builds a frame's graph and solves it, repeating both until the corrections converge.
     *
     * @param unsolved the graph of these links in this network, if they are simultaneous and it has been built already
     */
    LinkGraph solve(
            PreparedNetwork network,
            List<Link> links,
            boolean cooperative,
            @Nullable LinkGraphBuilder unsolved,
            Function<LinkGraphBuilder, LinkGraph> solver) {
        return UncalibratedAgentCheck.solve(
                network,
                prepared -> unsolved != null && prepared == network
                        ? solver.apply(unsolved)
                        : solveUntilConverged(prepared, links, cooperative, solver));
    }

    private LinkGraph solveUntilConverged(
            PreparedNetwork network,
            List<Link> links,
            boolean cooperative,
            Function<LinkGraphBuilder, LinkGraph> solver) {
        if (isSimultaneous()) {
            return solver.apply(new LinkGraphBuilder(network, links, cooperative, LinkTiming.SIMULTANEOUS));
        }
        LinkGraphBuilder builder = new LinkGraphBuilder(network, links, cooperative, this);
        LinkGraph graph = builder.graph;
        if (graph.agents.stream().noneMatch(agent -> motionOf(agent).moving())) {
            return solver.apply(builder);
        }
        InitialPosePlacement.of(graph, PlacementPairRanking.STRONGEST_FIRST, previous.asPreviousPoses());
        for (int round = 0;
                round < MAX_ROUNDS && (updateCorrections(links, graph) > NEGLIGIBLE_CHANGE || round == 0);
                round++) {
            graph = solver.apply(new LinkGraphBuilder(network, links, cooperative, this));
        }
        return graph;
    }

    private static boolean haveNoAges(List<Link> links) {
        for (Link link : links) {
            if (link.ageS() != 0) {
                return false;
            }
        }
        return true;
    }

    boolean isSimultaneous() {
        return this == NONE;
    }

    /** Recomputes the corrections at a graph's poses, and returns the largest change of one, as a chi-square. */
    private double updateCorrections(List<Link> links, LinkGraph graph) {
        OutputCorrection outputCorrection =
                graph.prepared.network.outputCorrection().orElse(null);
        double maxChange = 0;
        for (Link link : links) {
            GraphNode tx = graph.node(link.tx()), rx = graph.node(link.rx());
            if (link.ageS() != 0
                    && tx.placed
                    && rx.placed
                    && (motionOf(tx).moving() || motionOf(rx).moving())) {
                Matrix3 change = graph.coupling(tx, rx)
                        .minus(graph.coupling(
                                nodeBefore(tx, link.ageS(), outputCorrection),
                                nodeBefore(rx, link.ageS(), outputCorrection)));
                if (change.isFinite()) {
                    Matrix3 last = Objects.requireNonNullElse(corrections.put(link, change), Matrix3.ZERO);
                    NodePair pair = graph.find(tx, rx);
                    maxChange = Math.max(
                            maxChange,
                            pair == null
                                    ? 0
                                    : link.measured().select(change.minus(last)).squaredNorm()
                                            * pair.weight
                                            / Math.max(1, pair.readings));
                }
            }
        }
        return maxChange;
    }

    private GraphNode nodeBefore(GraphNode node, double seconds, @Nullable OutputCorrection outputCorrection) {
        Motion motion = motionOf(node);
        if (!motion.moving()) {
            return node;
        }
        GraphNode earlier = new GraphNode(node.id, node.index, false, node.coil);
        Vector3 shift = motion.velocity().times(seconds);
        Rotation turnBack = Rotation.fromRotationVector(motion.turnRate().times(-seconds));
        if (outputCorrection == null) {
            earlier.place(node.position.minus(shift), turnBack.matrix().times(node.rotation));
        } else {
            // The tracker's velocities are those of the corrected poses.
            Pose now = outputCorrection.apply(new Pose(node.position, Rotation.fromMatrix(node.rotation)));
            earlier.place(CorrectionPropagation.undo(
                    new Pose(now.position().minus(shift), turnBack.times(now.orientation())), outputCorrection));
        }
        return earlier;
    }

    Motion motionOf(GraphNode node) {
        return node.anchor || isSimultaneous()
                ? Motion.UNKNOWN
                : previous.agent(node.id).motion().orElse(Motion.UNKNOWN);
    }

    @Override
    public Matrix3 atFrameTime(Link link, Matrix3 signal, NodePair pair) {
        ReadingAges own = new ReadingAges(link.ageS(), Math.abs(link.ageS()), 1);
        ages.merge(pair, own, (others, added) -> pair.readings == 0 ? added : others.plus(added));
        return signal.plus(corrections.getOrDefault(link, Matrix3.ZERO));
    }

    /** Returns the mean age of a pair's readings, in seconds. */
    double ageOf(NodePair pair) {
        ReadingAges known = ages.get(pair);
        return known == null ? 0 : known.sum / known.count;
    }

    @Override
    public double squaredErrorOfCorrection(NodePair pair) {
        return squaredError(pair, true);
    }

    @Override
    public double squaredErrorOfUndetectedMotion(NodePair pair) {
        return squaredError(pair, false);
    }

    private double squaredError(NodePair pair, boolean ofMovingEnds) {
        ReadingAges known = ages.get(pair);
        if (known == null) {
            return 0;
        }
        double sum = 0;
        for (GraphNode end : List.of(pair.a, pair.b)) {
            Motion motion = motionOf(end);
            if (!end.anchor && motion.moving() == ofMovingEnds) {
                sum += pair.squaredErrorOfPose(
                        Math.pow(motion.velocityError() * known.largest, 2),
                        Math.pow(motion.turnRateError() * known.largest, 2));
            }
        }
        return sum;
    }
}
