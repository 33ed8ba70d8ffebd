package dev.coilfix.core.internal.outlier;

import dev.coilfix.core.internal.graph.GraphNode;
import dev.coilfix.core.internal.graph.NodePair;
import dev.coilfix.core.internal.graph.PairStatus;
import dev.coilfix.core.internal.placement.InitialPosePlacement;
import dev.coilfix.core.internal.placement.MirrorImageScorer;
import dev.coilfix.core.internal.placement.SinglePairPoseFix;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.IntFunction;
import java.util.function.Predicate;
import java.util.stream.Stream;

/**
 * Finds links that look like a coupling but are grossly wrong, as when ids are mixed up or a gain has jumped. Such a
 * link would start a fit too far off to recover. As in RANSAC, each of an agent's strongest links proposes a pose, and
 * its other links vote on it.
 */
final class ConsensusOutlierCheck {
    private static final int MAX_PROPOSALS = 4;

    /**
     * A link votes against a pose if it misses by three times the {@link MirrorImageScorer}'s tolerance, which is
     * itself a few per cent.
     */
    private static final double MAX_MISFIT_PER_ENTRY = 9;

    private final InitialPosePlacement placement;

    /** The pair that proposes a pose for an agent, and the pairs that contradict that pose. */
    private record PoseProposal(NodePair pair, List<NodePair> against) {}

    private ConsensusOutlierCheck(InitialPosePlacement placement) {
        this.placement = placement;
    }

    /**
     * Rejects the links that lose a vote, and returns whether there were any.
     *
     * @param placement one that preferred anchors, so that few agents share an error
     */
    static boolean rejectOutliers(InitialPosePlacement placement) {
        ConsensusOutlierCheck consensus = new ConsensusOutlierCheck(placement);
        Map<GraphNode, PoseProposal> agreed = new LinkedHashMap<>();
        Set<GraphNode> earlier = new HashSet<>();
        for (GraphNode agent : placement.order()) {
            if (placement.hasFix(agent)) {
                consensus.agreedFor(agent, earlier).ifPresent(proposal -> agreed.put(agent, proposal));
            }
            earlier.add(agent);
        }
        Predicate<GraphNode> isPlacedCorrectly = node -> node.anchor
                || (agreed.containsKey(node)
                        && !agreed.get(node)
                                .against
                                .contains(placement.fixOf(node).pair()));
        List<NodePair> outliers = new ArrayList<>();
        agreed.forEach((agent, proposal) -> proposal.against.stream()
                .filter(pair -> isPlacedCorrectly.test(pair.other(agent)))
                .forEach(outliers::add));
        outliers.forEach(pair -> pair.markSuspect(PairStatus.INCONSISTENT, pair.effectiveSquaredSnr()));
        return !outliers.isEmpty();
    }

    private Optional<PoseProposal> agreedFor(GraphNode agent, Set<GraphNode> earlier) {
        // A node that was placed from this agent would only repeat the agent's own error.
        List<NodePair> voters = agent.pairs.stream()
                .filter(pair -> pair.isActive() && pair.isDetected())
                .filter(pair -> pair.a.anchor
                        || earlier.contains(pair.other(agent))
                        || placement.sourcesOf(pair.other(agent)).stream().allMatch(node -> node.anchor))
                .filter(pair -> pair.other(agent).isOrientedFor(pair))
                .sorted(Comparator.comparingDouble(pair -> -pair.squaredSnr))
                .toList();
        PoseProposal own = propose(agent, placement.fixOf(agent).pair(), voters);
        if (own.against.isEmpty()) {
            return Optional.of(own);
        }
        List<PoseProposal> all = Stream.concat(
                        Stream.of(own),
                        voters.stream()
                                .filter(pair -> pair != own.pair && pair.givesPose())
                                .limit(MAX_PROPOSALS)
                                .map(pair -> propose(agent, pair, voters)))
                .toList();
        PoseProposal best = Collections.min(all, Comparator.comparingInt(proposal -> proposal.against.size()));
        // A weak link agrees with nearly any pose, so the best proposal must also beat each proposal that it
        // contradicts.
        boolean clear = 2 * best.against.size() < voters.size()
                && all.stream()
                        .noneMatch(other ->
                                best.against.contains(other.pair) && other.against.size() <= best.against.size());
        return clear ? Optional.of(best) : Optional.empty();
    }

    private static PoseProposal propose(GraphNode agent, NodePair pair, List<NodePair> voters) {
        SinglePairPoseFix fix = SinglePairPoseFix.of(pair, agent);
        IntFunction<List<NodePair>> against = side -> voters.stream()
                .filter(voter -> voter != pair
                        && MirrorImageScorer.misfitOf(voter, agent, fix, fix.position(side))
                                > voter.entryCount() * MAX_MISFIT_PER_ENTRY)
                .toList();
        List<NodePair> one = against.apply(1), other = against.apply(-1);
        return new PoseProposal(pair, one.size() <= other.size() ? one : other);
    }
}
