package dev.coilfix.core.estimation;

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
 * link would start a fit too far off to recover. Each agent's loudest links propose a pose, and the others vote on it.
 */
final class Consensus {
    private static final int MOST_PROPOSALS = 4;

    /** Three times a witness's tolerance, which is itself a few percent. */
    private static final double MOST_MISFIT_PER_ENTRY = 9;

    private final Placement placement;

    /** A link's pose for an agent, and the links that it contradicts. */
    private record Proposal(Pair pair, List<Pair> against) {}

    private Consensus(Placement placement) {
        this.placement = placement;
    }

    /** Takes a placement from the anchors first, in which few agents share an error. Returns whether it found any. */
    static boolean outvote(Placement placement) {
        Consensus consensus = new Consensus(placement);
        Map<Node, Proposal> agreed = new LinkedHashMap<>();
        Set<Node> earlier = new HashSet<>();
        for (Node agent : placement.order()) {
            consensus.agreedFor(agent, earlier).ifPresent(proposal -> agreed.put(agent, proposal));
            earlier.add(agent);
        }
        Predicate<Node> standsRight = node -> node.anchor
                || (agreed.containsKey(node)
                        && !agreed.get(node)
                                .against
                                .contains(placement.fixOf(node).pair()));
        List<Pair> losers = new ArrayList<>();
        agreed.forEach((agent, proposal) -> proposal.against.stream()
                .filter(pair -> standsRight.test(pair.other(agent)))
                .forEach(losers::add));
        losers.forEach(pair -> pair.suspect(Standing.OUTVOTED, pair.information()));
        return !losers.isEmpty();
    }

    private Optional<Proposal> agreedFor(Node agent, Set<Node> earlier) {
        // A node that was placed from this agent would only repeat the agent's own error.
        List<Pair> voters = agent.pairs.stream()
                .filter(pair -> pair.isActive() && pair.isAudible())
                .filter(pair -> pair.a.anchor
                        || earlier.contains(pair.other(agent))
                        || placement.fixOf(pair.other(agent)).known().anchor)
                .sorted(Comparator.comparingDouble(pair -> -pair.squaredSnr))
                .toList();
        Proposal own = propose(agent, placement.fixOf(agent).pair(), voters);
        if (own.against.isEmpty()) {
            return Optional.of(own);
        }
        List<Proposal> all = Stream.concat(
                        Stream.of(own),
                        voters.stream()
                                .filter(pair -> pair != own.pair)
                                .limit(MOST_PROPOSALS)
                                .map(pair -> propose(agent, pair, voters)))
                .toList();
        Proposal best = Collections.min(all, Comparator.comparingInt(proposal -> proposal.against.size()));
        // A faint link agrees with nearly anything, so the best must also beat each proposal that it contradicts.
        boolean clear = 2 * best.against.size() < voters.size()
                && all.stream()
                        .noneMatch(other ->
                                best.against.contains(other.pair) && other.against.size() <= best.against.size());
        return clear ? Optional.of(best) : Optional.empty();
    }

    private static Proposal propose(Node agent, Pair pair, List<Pair> voters) {
        PairFix fix = PairFix.of(pair, agent);
        IntFunction<List<Pair>> against = side -> voters.stream()
                .filter(voter -> voter != pair
                        && MirrorJudge.misfitOf(voter, agent, fix, fix.position(side)) > 9 * MOST_MISFIT_PER_ENTRY)
                .toList();
        List<Pair> one = against.apply(1), other = against.apply(-1);
        return new Proposal(pair, one.size() <= other.size() ? one : other);
    }
}
