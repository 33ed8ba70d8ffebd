package dev.coilfix.core.estimation;

import static java.util.Objects.requireNonNull;

import dev.coilfix.core.geometry.Box;
import dev.coilfix.core.geometry.Pose;
import dev.coilfix.core.internal.graph.ConnectedAgentGroup;
import dev.coilfix.core.internal.graph.GraphNode;
import dev.coilfix.core.internal.graph.LinkGraph;
import dev.coilfix.core.internal.graph.LinkGraphBuilder;
import dev.coilfix.core.internal.graph.LinkTiming;
import dev.coilfix.core.internal.graph.PreparedNetwork;
import dev.coilfix.core.internal.outlier.AgentResidualCheck;
import dev.coilfix.core.internal.outlier.OutlierThresholds;
import dev.coilfix.core.internal.outlier.PairMlCrossCheck;
import dev.coilfix.core.internal.placement.InitialPosePlacement;
import dev.coilfix.core.internal.placement.PlacementPairRanking;
import dev.coilfix.core.internal.solver.AgentPoseSnapshot;
import dev.coilfix.core.internal.solver.DampingSchedule;
import dev.coilfix.core.internal.solver.LevenbergMarquardtSolver;
import dev.coilfix.core.measurement.Link;
import dev.coilfix.core.network.Network;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.SplittableRandom;
import java.util.function.Supplier;
import java.util.random.RandomGenerator;
import java.util.stream.Stream;

/**
 * The paper's plain least-squares estimator, from given or random starting poses. It minimises the same cost as
 * {@link TurboLs}, but from a random start it often ends in a wrong local minimum. Such a pose is marked as distorted
 * if its residual is high or it is far from pairML's pose. Only the links choose between mirror images here, never
 * bounds or previous poses.
 */
public final class NumLs implements Estimator {
    private static final int DEFAULT_STARTS = 5;

    private final PreparedNetwork network;
    private final boolean cooperative;
    private final boolean withCovariance;
    private final StartSettings starts;

    private record StartSettings(Map<String, Pose> given, int count, long seed) {}

    /** Makes an estimator that keeps the best of five random starts. */
    public NumLs(Network network) {
        this(new PreparedNetwork(network), true, true, new StartSettings(Map.of(), DEFAULT_STARTS, 0));
    }

    private NumLs(PreparedNetwork network, boolean cooperative, boolean withCovariance, StartSettings starts) {
        this.network = network;
        this.cooperative = cooperative;
        this.withCovariance = withCovariance;
        this.starts = starts;
    }

    /**
     * Returns an estimator that keeps the best of several random starts. They are drawn from the network's bounds or,
     * if it has none, from the region around the nodes.
     */
    public NumLs withRandomStarts(int count, long seed) {
        if (count < 1) {
            throw new IllegalArgumentException("numLS needs at least one start, not " + count);
        }
        return new NumLs(network, cooperative, withCovariance, new StartSettings(Map.of(), count, seed));
    }

    /** Returns an estimator that starts once, from these poses. An agent without one starts at random. */
    public NumLs startingFrom(Map<String, Pose> poses) {
        return new NumLs(network, cooperative, withCovariance, new StartSettings(Map.copyOf(poses), 1, starts.seed));
    }

    /** Returns an estimator that ignores the links between agents. */
    public NumLs withoutCooperation() {
        return new NumLs(network, false, withCovariance, starts);
    }

    /** Returns a faster estimator that gives the same poses without covariances or error bounds. */
    public NumLs withoutCovariance() {
        return new NumLs(network, cooperative, false, starts);
    }

    @Override
    public Solution locate(List<Link> links, Solution previous) {
        LinkGraphBuilder builder = new LinkGraphBuilder(network, links, cooperative, LinkTiming.SIMULTANEOUS);
        LinkGraph graph = builder.graph;
        // The placement shows which agents can be located at all, and which are ambiguous. Its poses are not used as
        // starts.
        InitialPosePlacement.byLinksOnly(graph, PlacementPairRanking.STRONGEST_FIRST);
        RandomGenerator random = new SplittableRandom(starts.seed);
        List<ConnectedAgentGroup> groups = ConnectedAgentGroup.allOf(graph);
        if (!groups.isEmpty()) {
            Box region = network.network.bounds().orElseGet(() -> aroundPlacedNodes(graph));
            groups.forEach(group -> fit(group, () -> region.randomPose(random), new OutlierThresholds(graph)));
        }
        return SolutionAssembler.assemble(builder.finish(), MotionCompensation.NONE, previous);
    }

    private void fit(ConnectedAgentGroup group, Supplier<Pose> randomPose, OutlierThresholds thresholds) {
        LevenbergMarquardtSolver fit = new LevenbergMarquardtSolver(group);
        List<PairMlCrossCheck> pairMl = group.agents().stream()
                .filter(agent -> agent.mirrorPivot == null)
                .map(PairMlCrossCheck::of)
                .toList();
        AgentPoseSnapshot best = null;
        double minCost = Double.POSITIVE_INFINITY;
        boolean converged = false;
        for (int start = 0; start < starts.count; start++) {
            group.agents()
                    .forEach(agent ->
                            agent.place(Objects.requireNonNullElseGet(starts.given.get(agent.id), randomPose)));
            boolean reachedMinimum = fit.minimise(DampingSchedule.RANDOM_START);
            if (best == null || fit.cost() < minCost) {
                best = new AgentPoseSnapshot(group.agents());
                minCost = Double.isNaN(fit.cost()) ? minCost : fit.cost();
                converged = reachedMinimum;
            }
        }
        fit.restore(requireNonNull(best));
        AgentResidualCheck.assignQualities(group, converged, thresholds);
        if (withCovariance) {
            fit.assignCovariances();
        }
        pairMl.forEach(PairMlCrossCheck::check);
    }

    private static Box aroundPlacedNodes(LinkGraph graph) {
        List<GraphNode> placed = Stream.concat(graph.anchors.stream(), graph.agents.stream())
                .filter(node -> node.placed)
                .toList();
        return Box.around(placed.stream().map(node -> node.position).toList()).grownBy(2 * placed.get(0).coil.radius);
    }
}
