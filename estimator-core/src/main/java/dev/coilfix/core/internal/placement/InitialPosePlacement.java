package dev.coilfix.core.internal.placement;

import static java.util.Objects.requireNonNull;

import dev.coilfix.core.internal.graph.GraphNode;
import dev.coilfix.core.internal.graph.LinkGraph;
import dev.coilfix.core.internal.graph.NodePair;
import dev.coilfix.core.internal.graph.PairStatus;
import dev.coilfix.core.internal.graph.PoseQuality;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.PriorityQueue;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Gives an initial pose to every agent that has a path of detected links to an anchor, each from one
 * {@link SinglePairPoseFix} where possible.
 *
 * <p>Agents whose links rule out one mirror image are placed first, and each placed agent adds evidence for the rest.
 * When only undecided agents remain, the one with the best pair is decided by a {@link MirrorImageLookahead}, a {@link
 * RigidBodyMirrorCheck}, the bounds and its previous pose. In a building, {@link DistortionRemoval} corrects each agent
 * as it is placed.
 *
 * <p>An agent that has no suitable full matrix is placed by a {@link SearchedPlacement} instead.
 */
public final class InitialPosePlacement {
    /**
     * Above this {@link NodePair#relativeSpread()}, refining each fix with the full model costs less than the steps
     * that it saves the joint fit.
     */
    private static final double MIN_SPREAD_TO_REFINE = 0.003;

    /**
     * An agent that also has partial pairs is placed in closed form only from a full matrix with this squared SNR. A
     * weaker one would give a worse pose than a search over all its entries.
     */
    private static final double MIN_SQUARED_SNR_BESIDE_PARTIAL = 2500;

    private final LinkGraph graph;
    private final PlacementPairRanking ranking;
    private final MirrorImageScorer scorer;

    /** Corrects each agent as it is placed. It is null in free space, and once a fit has given better poses. */
    private final @Nullable DistortionRemoval distortionRemoval;

    // By node index: the best pair with a placed node, and whether the links have failed to choose a mirror image since
    // a neighbour was last placed.
    private final @Nullable NodePair[] bestPairs;
    private final boolean[] undecided;
    private final @Nullable SinglePairPoseFix[] fixes;
    private final BitSet explored = new BitSet(0);
    private final List<GraphNode> order;

    /** The agents to place, ordered by their best pairs, with undecided agents last. Stale entries are skipped. */
    private final PriorityQueue<QueueEntry> queue;

    /** It is null if all matrices are full. */
    private final @Nullable SearchedPlacement searches;

    private record QueueEntry(GraphNode agent, NodePair pair, boolean undecided, int tier, double strength)
            implements Comparable<QueueEntry> {
        @Override
        public int compareTo(QueueEntry other) {
            if (undecided != other.undecided) {
                return undecided ? 1 : -1;
            }
            if (tier != other.tier) {
                return other.tier - tier;
            }
            return strength > other.strength ? -1 : strength < other.strength ? 1 : agent.index - other.agent.index;
        }
    }

    private InitialPosePlacement(LinkGraph graph, PlacementPairRanking ranking, MirrorImageScorer scorer) {
        distortionRemoval =
                graph.prepared.environment == null || graph.distortionIsFromFit ? null : new DistortionRemoval(graph);
        this.graph = graph;
        this.ranking = ranking;
        this.scorer = scorer;
        searches = graph.hasPartialReadings ? new SearchedPlacement(graph, scorer) : null;
        bestPairs = new NodePair[graph.nodeCount()];
        undecided = new boolean[graph.nodeCount()];
        fixes = new SinglePairPoseFix[graph.nodeCount()];
        order = new ArrayList<>(graph.agents.size());
        queue = new PriorityQueue<>(32);
    }

    /**
     * Places a graph's agents, discarding any earlier poses, and then marks the pairs that are dead at the new ones.
     */
    public static InitialPosePlacement of(LinkGraph graph, PlacementPairRanking ranking, PreviousPoseLookup previous) {
        return of(
                graph,
                ranking,
                new MirrorImageScorer(
                        graph.prepared.network.bounds().orElse(null),
                        previous,
                        graph.prepared.network.outputCorrection().orElse(null)));
    }

    /** Does the same, but lets only the links choose between mirror images, and never bounds or previous poses. */
    public static InitialPosePlacement byLinksOnly(LinkGraph graph, PlacementPairRanking ranking) {
        return of(graph, ranking, new MirrorImageScorer(null, PreviousPoseLookup.NONE, null));
    }

    private static InitialPosePlacement of(LinkGraph graph, PlacementPairRanking ranking, MirrorImageScorer scorer) {
        InitialPosePlacement placement = placeAll(graph, ranking, scorer);
        // The first placement allowed widely for the distortion of links to unplaced agents. It has now been removed,
        // so a second placement may decide more mirror images.
        if (placement.distortionRemoval != null && placement.hasAmbiguousAgent()) {
            placement = placeAll(graph, ranking, scorer);
        }
        graph.markDeadPairs();
        for (int i = 0; i < graph.pairs.size() && graph.hasPartialReadings; i++) {
            NodePair pair = graph.pairs.get(i);
            if (pair.a.placed && pair.b.placed) {
                pair.weighAtPresentDistance(PoseQuality.EXACT, 0);
            }
        }
        return placement;
    }

    private static InitialPosePlacement placeAll(
            LinkGraph graph, PlacementPairRanking ranking, MirrorImageScorer scorer) {
        graph.beginPlacement();
        InitialPosePlacement placement = new InitialPosePlacement(graph, ranking, scorer);
        graph.anchors.forEach(placement::enqueueNeighbours);
        do {
            while (placement.order.size() < graph.agents.size() && !placement.queue.isEmpty()) {
                QueueEntry next = placement.queue.remove();
                int index = next.agent.index;
                if (!next.agent.placed
                        && next.pair == placement.bestPairs[index]
                        && next.undecided == placement.undecided[index]) {
                    if (next.undecided && placement.searchForDecidedAgents()) {
                        placement.queue.add(next);
                    } else {
                        placement.tryToPlace(next.agent);
                    }
                }
            }
        } while (placement.order.size() < graph.agents.size()
                && (placement.searchForDecidedAgents()
                        || placement.searchForAnyAgent()
                        || placement.enqueueLastResort()));
        return placement;
    }

    /** Returns the agents that were placed, each after those that it was placed from. */
    public List<GraphNode> order() {
        return order;
    }

    /** Returns whether any agent could equally well be at its mirror image. */
    public boolean hasAmbiguousAgent() {
        return order.stream().anyMatch(agent -> agent.mirrorPivot != null);
    }

    /**
     * Returns whether a node was placed from one pair. That is false for an anchor, and for an agent found by search.
     */
    public boolean hasFix(GraphNode node) {
        return fixes[node.index] != null;
    }

    /** Returns the nodes that an agent's pose was computed from. */
    public List<GraphNode> sourcesOf(GraphNode agent) {
        return hasFix(agent)
                ? List.of(fixOf(agent).known())
                : requireNonNull(requireNonNull(searches).placedFrom.get(agent));
    }

    /** Returns the fix that placed an agent, which must {@link #hasFix have one}. */
    public SinglePairPoseFix fixOf(GraphNode agent) {
        return requireNonNull(fixes[agent.index]);
    }

    /** Places the agents that a search can decide and the closed form cannot, and returns whether there were any. */
    private boolean searchForDecidedAgents() {
        if (searches == null) {
            return false;
        }
        List<GraphNode> placed =
                searches.placeDecided(agent -> bestPairs[agent.index] == null || hasPartialPair(agent));
        placed.forEach(this::afterSearch);
        return !placed.isEmpty();
    }

    private boolean searchForAnyAgent() {
        Optional<GraphNode> placed = searches == null ? Optional.empty() : searches.placeUndecided();
        placed.ifPresent(this::afterSearch);
        return placed.isPresent();
    }

    private void afterSearch(GraphNode agent) {
        if (distortionRemoval != null) {
            distortionRemoval.afterSearch(agent);
        }
        order.add(agent);
        enqueueNeighbours(agent);
    }

    private static boolean hasPartialPair(GraphNode agent) {
        return agent.pairs.stream().anyMatch(pair -> pair.isPartial() && pair.status.used);
    }

    private boolean isGoodForClosedForm(NodePair pair, GraphNode agent) {
        if (searches == null || !pair.givesPose()) {
            return pair.givesPose();
        }
        // A neighbour's error passes on in full to an agent that is placed from it alone, unless a joint fit follows.
        boolean beatsSearch = pair.squaredSnr > MIN_SQUARED_SNR_BESIDE_PARTIAL
                && (pair.a.anchor || ranking == PlacementPairRanking.STRONGEST_FIRST);
        return pair.other(agent).soleSubcoil < 0 && (beatsSearch || !hasPartialPair(agent));
    }

    private void enqueueNeighbours(GraphNode placed) {
        for (NodePair pair : placed.pairs) {
            GraphNode other = pair.other(placed);
            if (!other.placed && pair.isDetected()) {
                boolean better = isGoodForClosedForm(pair, other) && ranking.prefers(pair, bestPairs[other.index]);
                if (better || undecided[other.index]) {
                    enqueue(other, better ? pair : requireNonNull(bestPairs[other.index]), false);
                }
            }
        }
    }

    private void enqueue(GraphNode agent, NodePair pair, boolean isUndecided) {
        bestPairs[agent.index] = pair;
        undecided[agent.index] = isUndecided;
        queue.add(new QueueEntry(agent, pair, isUndecided, ranking.tier(pair), pair.squaredSnr));
    }

    /**
     * Of the suspected outliers that would lead to an unplaced agent, uses the one that fits best as a last resort.
     * Returns whether there was one.
     */
    private boolean enqueueLastResort() {
        Optional<NodePair> best = graph.pairs.stream()
                .filter(pair -> pair.status.isSuspect()
                        && !pair.isPartial()
                        && pair.a.placed != pair.b.placed
                        && pair.squaredSnr > NodePair.DETECTION_SQUARED_SNR)
                .min(Comparator.comparingDouble(pair -> pair.relativeMisfit));
        best.ifPresent(pair -> {
            graph.lastResorts.put(pair, pair.status);
            pair.status = PairStatus.LAST_RESORT;
            enqueue(pair.a.placed ? pair.b : pair.a, pair, false);
        });
        return best.isPresent();
    }

    private void tryToPlace(GraphNode agent) {
        if (distortionRemoval != null && undecided[agent.index]) {
            DistortionRemoval.undo(agent);
        }
        SinglePairPoseFix fix = SinglePairPoseFix.of(requireNonNull(bestPairs[agent.index]), agent);
        if (undecided[agent.index]) {
            MirrorImageLookahead lookahead = new MirrorImageLookahead(agent, scorer);
            MirrorImageEvidence one = evaluate(lookahead, agent, fix, 1), other = evaluate(lookahead, agent, fix, -1);
            if (one.sideAgainst(other) == 0 && placeByDistantLinks(agent)) {
                return;
            }
            boolean certain = one.rulesOut(other) || other.rulesOut(one);
            int guess = one.isAtLeastAsGoodAs(other) ? 1 : -1;
            MirrorImageEvidence chosen = guess == 1 ? one : other, rejected = guess == 1 ? other : one;
            agent.onConfirmedTrack = chosen.confirmed() > 0;
            place(agent, fix, guess, certain ? lookahead.pivotOfAmbiguousNeighbour() : fix.known());
            agent.imageIsMeasured = chosen.winsOnMeasuredTrack(rejected)
                    || (agent.imageIsMeasured && agent.mirrorPivot == null && chosen.winsOutright(rejected));
            return;
        }
        int side = MirrorImageScorer.sideByLinks(agent, fix, node -> true);
        if (side == 0) {
            enqueue(agent, fix.pair(), true);
        } else {
            place(agent, fix, side, inheritedPivot(agent, fix, side));
        }
    }

    private MirrorImageEvidence evaluate(
            MirrorImageLookahead lookahead, GraphNode agent, SinglePairPoseFix fix, int side) {
        return distortionRemoval == null
                ? lookahead.evaluate(agent, fix, side)
                : distortionRemoval.evaluate(lookahead, agent, fix, side);
    }

    /**
     * Places one undecided agent whose mirror image can be resolved by distant links, and returns whether there was
     * one. It may be any agent in the queue, not only the next.
     */
    private boolean placeByDistantLinks(GraphNode next) {
        List<GraphNode> candidates = Stream.concat(
                        Stream.of(next), queue.stream().map(QueueEntry::agent))
                .toList();
        for (GraphNode agent : candidates) {
            if (agent.placed || explored.get(agent.index)) {
                continue;
            }
            SinglePairPoseFix fix = SinglePairPoseFix.of(requireNonNull(bestPairs[agent.index]), agent);
            RigidBodyMirrorCheck check = new RigidBodyMirrorCheck(agent, fix);
            if (check.side() != 0) {
                place(agent, fix, check.side(), fix.known().mirrorPivot);
                enqueue(next, requireNonNull(bestPairs[next.index]), undecided[next.index]);
                return true;
            }
            check.members().forEach(member -> explored.set(member.index));
        }
        return false;
    }

    /**
     * Returns the mirror pivot that an agent inherits, if any. An agent is ambiguous if it was placed from an ambiguous
     * node, or if only ambiguous nodes decided its mirror image.
     */
    private static @Nullable GraphNode inheritedPivot(GraphNode agent, SinglePairPoseFix fix, int side) {
        if (fix.known().mirrorPivot != null) {
            return fix.known().mirrorPivot;
        }
        for (NodePair pair : agent.pairs) {
            GraphNode pivot = pair.other(agent).mirrorPivot;
            if (pivot != null && pair.isDetected()) {
                return MirrorImageScorer.sideByLinks(agent, fix, node -> node.mirrorPivot == null) == side
                        ? null
                        : pivot;
            }
        }
        return null;
    }

    private void place(GraphNode agent, SinglePairPoseFix fix, int side, @Nullable GraphNode mirrorPivot) {
        if (distortionRemoval != null) {
            DistortionRemoval.SidedFix corrected = distortionRemoval.correct(agent, fix, side);
            fix = corrected.fix();
            side = corrected.side();
        }
        agent.place(fix.position(side), fix.rotation());
        // Refining with the full model pays only before a joint fit, which starts from the strongest pairs.
        if (ranking == PlacementPairRanking.STRONGEST_FIRST && fix.pair().relativeSpread() > MIN_SPREAD_TO_REFINE) {
            OffCentrePoseSearch.refine(fix.pair(), agent);
        }
        agent.quality = fix.quality();
        agent.mirrorPivot = mirrorPivot;
        agent.imageIsMeasured = agent.neighboursHaveMeasuredImages();
        fixes[agent.index] = fix;
        order.add(agent);
        enqueueNeighbours(agent);
    }
}
