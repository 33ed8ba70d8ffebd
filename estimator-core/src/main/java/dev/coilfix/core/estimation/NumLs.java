package dev.coilfix.core.estimation;

import static java.util.Objects.requireNonNull;

import dev.coilfix.core.geometry.Box;
import dev.coilfix.core.geometry.Pose;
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
 * The paper's plain least squares, from given or random starts. It minimises the same cost as {@link TurboLs}, but from
 * a random start it often ends in a wrong minimum, and is then distorted by its residual or by its distance from
 * pairML's pose. Only the links choose between mirror images here, never bounds or previous poses.
 */
public final class NumLs implements Estimator {
    private static final int DEFAULT_STARTS = 5;

    private final PreparedNetwork network;
    private final boolean cooperative;
    private final boolean withCovariance;
    private final Starts starts;

    private record Starts(Map<String, Pose> given, int count, long seed) {}

    /** Makes an estimator that keeps the best of five random starts. */
    public NumLs(Network network) {
        this(new PreparedNetwork(network), true, true, new Starts(Map.of(), DEFAULT_STARTS, 0));
    }

    private NumLs(PreparedNetwork network, boolean cooperative, boolean withCovariance, Starts starts) {
        this.network = network;
        this.cooperative = cooperative;
        this.withCovariance = withCovariance;
        this.starts = starts;
    }

    /** Returns an estimator that keeps the best of some starts, drawn from the bounds or else from around the nodes. */
    public NumLs withRandomStarts(int count, long seed) {
        if (count < 1) {
            throw new IllegalArgumentException("numLS needs at least one start, not " + count);
        }
        return new NumLs(network, cooperative, withCovariance, new Starts(Map.of(), count, seed));
    }

    /** Returns an estimator that starts once, from these poses. An agent without one starts at random. */
    public NumLs startingFrom(Map<String, Pose> poses) {
        return new NumLs(network, cooperative, withCovariance, new Starts(Map.copyOf(poses), 1, starts.seed));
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
        Folding folding = new Folding(network, links, cooperative, LinkTiming.SIMULTANEOUS);
        LinkGraph graph = folding.graph;
        // Placement finds out who can be located at all, and who is ambiguous. Its poses are not used as starts.
        Placement.byLinksOnly(graph, Ranking.LOUDEST_FIRST);
        RandomGenerator random = new SplittableRandom(starts.seed);
        List<Group> groups = Group.allOf(graph);
        if (!groups.isEmpty()) {
            Box region = network.network.bounds().orElseGet(() -> aroundPlacedNodes(graph));
            groups.forEach(group -> fit(group, () -> region.randomPose(random), new Tolerance(graph)));
        }
        return SolutionAssembler.assemble(folding.finish(), Timing.SIMULTANEOUS);
    }

    private void fit(Group group, Supplier<Pose> randomPose, Tolerance tolerance) {
        LeastSquares fit = new LeastSquares(group);
        List<Witness> pairMl = group.agents().stream()
                .filter(agent -> agent.mirrorPivot == null)
                .map(Witness::of)
                .toList();
        Snapshot best = null;
        double leastCost = Double.POSITIVE_INFINITY;
        boolean converged = false;
        for (int start = 0; start < starts.count; start++) {
            group.agents()
                    .forEach(agent ->
                            agent.place(Objects.requireNonNullElseGet(starts.given.get(agent.id), randomPose)));
            boolean reachedMinimum = fit.minimise(Start.BLIND);
            if (best == null || fit.cost() < leastCost) {
                best = new Snapshot(group.agents());
                leastCost = Double.isNaN(fit.cost()) ? leastCost : fit.cost();
                converged = reachedMinimum;
            }
        }
        fit.returnTo(requireNonNull(best));
        Residuals.assign(group, converged, tolerance);
        if (withCovariance) {
            fit.assignCovariances();
        }
        pairMl.forEach(Witness::check);
    }

    private static Box aroundPlacedNodes(LinkGraph graph) {
        List<Node> placed = Stream.concat(graph.anchors.stream(), graph.agents.stream())
                .filter(node -> node.placed)
                .toList();
        return Box.around(placed.stream().map(node -> node.position).toList()).grownBy(2 * placed.get(0).coil.radius);
    }
}
