package dev.coilfix.core.internal.placement;

import dev.coilfix.core.geometry.Pose;
import dev.coilfix.core.geometry.Rotation;
import dev.coilfix.core.internal.graph.GraphNode;
import dev.coilfix.core.internal.graph.LinkGraph;
import dev.coilfix.core.internal.graph.NodePair;
import dev.coilfix.core.internal.graph.PoseQuality;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * The part of an {@link InitialPosePlacement} that places agents by {@link PoseSearch}. An agent whose search finds two
 * poses waits, because a neighbour that is placed meanwhile may decide between them.
 */
final class SearchedPlacement {
    /** A search is costly, so it is repeated only once the agent has this many times as many usable entries. */
    private static final double GROWTH_TO_RETRY = 1.1;

    /** The agents that have been placed, in order, each with the nodes that it was placed from. */
    final Map<GraphNode, List<GraphNode>> placedFrom = new LinkedHashMap<>();

    private final LinkGraph graph;
    private final MirrorImageScorer scorer;
    private final Map<GraphNode, Attempt> attempts = new HashMap<>();

    private record Attempt(List<NodePair> pairs, PoseSearch.@Nullable Result result) {}

    SearchedPlacement(LinkGraph graph, MirrorImageScorer scorer) {
        this.graph = graph;
        this.scorer = scorer;
    }

    /**
     * Places the agents whose entries with reliable nodes leave one pose, and returns them.
     *
     * @param needsSearch whether an unplaced agent is to be tried
     */
    List<GraphNode> placeDecided(Predicate<GraphNode> needsSearch) {
        List<GraphNode> placed = new ArrayList<>();
        for (GraphNode agent : graph.agents) {
            if (!agent.placed && needsSearch.test(agent)) {
                Attempt attempt = attempt(agent, pairsOf(agent, SearchedPlacement::isReliable));
                PoseSearch.Result result = attempt.result;
                if (result != null && result.rival() == null && !mayGainSubcoils(agent, result)) {
                    place(agent, attempt.pairs, result);
                    placed.add(agent);
                }
            }
        }
        return placed;
    }

    /** Places one agent as well as its entries with all placed nodes allow, and returns it if there was one. */
    Optional<GraphNode> placeUndecided() {
        for (GraphNode agent : graph.agents) {
            Attempt attempt = agent.placed ? null : attempts.get(agent);
            if (!agent.placed && (attempt == null || attempt.result == null)) {
                attempt = attempt(agent, pairsOf(agent, node -> true));
            }
            if (attempt != null && attempt.result != null) {
                place(agent, attempt.pairs, attempt.result);
                return Optional.of(agent);
            }
        }
        return Optional.empty();
    }

    private static boolean isReliable(GraphNode node) {
        return node.mirrorPivot == null && !node.quality.distorted();
    }

    /** Returns whether the agent's roll is still unknown, but its pairs with unplaced nodes would determine it. */
    private static boolean mayGainSubcoils(GraphNode agent, PoseSearch.Result result) {
        return result.soleSubcoil() >= 0
                && agent.pairs.stream()
                        .anyMatch(pair ->
                                pair.status.used && pair.measuredSubcoilsOf(agent) != 1 << result.soleSubcoil());
    }

    /** Returns an agent's pairs with those placed nodes that pass a filter. */
    static List<NodePair> pairsOf(GraphNode agent, Predicate<GraphNode> others) {
        List<NodePair> pairs = new ArrayList<>();
        for (NodePair pair : agent.pairs) {
            GraphNode other = pair.other(agent);
            if (pair.status.used && other.placed && other.isOrientedFor(pair) && others.test(other)) {
                pairs.add(pair);
            }
        }
        return pairs;
    }

    private Attempt attempt(GraphNode agent, List<NodePair> pairs) {
        Attempt attempt = attempts.get(agent);
        if (attempt == null || entryCount(pairs) > GROWTH_TO_RETRY * entryCount(attempt.pairs)) {
            attempt = new Attempt(
                    pairs,
                    new PoseSearch(agent, pairs, graph.prepared, scorer)
                            .run(graph.searchedPoses.get(agent))
                            .orElse(null));
            attempts.put(agent, attempt);
        }
        return attempt;
    }

    private static int entryCount(List<NodePair> pairs) {
        return pairs.stream().mapToInt(NodePair::entryCount).sum();
    }

    private void place(GraphNode agent, List<NodePair> pairs, PoseSearch.Result result) {
        List<GraphNode> sources = pairs.stream().map(pair -> pair.other(agent)).toList();
        agent.place(result.best().position(), result.best().rotation());
        agent.soleSubcoil = result.soleSubcoil();
        agent.onConfirmedTrack = result.onConfirmedTrack();
        agent.imageIsMeasured = result.isMeasured();
        PoseQuality quality = result.best().quality();
        // The covariance takes the neighbours' errors as independent, so only its traces are passed on.
        agent.quality = quality.withVariances(quality.positionVariance(), quality.orientationVariance())
                .distortedIf(sources.stream().anyMatch(node -> node.quality.distorted()));
        SingleAgentFit.Minimum rival = result.rival();
        agent.mirrorPivot = rival != null
                ? midwayTo(rival, agent)
                : sources.stream()
                        .map(node -> node.mirrorPivot)
                        .filter(Objects::nonNull)
                        .findFirst()
                        .orElse(null);
        placedFrom.put(agent, sources);
        graph.searchedPoses.put(
                agent,
                agent.mirrorPivot == null ? new Pose(agent.position, Rotation.fromMatrix(agent.rotation)) : null);
    }

    /**
     * The graph stores an agent's other pose as its reflection through a pivot node. A rival is no mirror image, so it
     * is stored as the reflection through the point midway to it, which gives its position but not its orientation.
     */
    private static GraphNode midwayTo(SingleAgentFit.Minimum rival, GraphNode agent) {
        GraphNode pivot = new GraphNode(agent.id, agent.index, true, agent.coil);
        pivot.place(agent.position.plus(rival.position()).times(0.5), agent.rotation);
        return pivot;
    }
}
