package dev.coilfix.core.diagnosis;

import dev.coilfix.core.estimation.AgentEstimate;
import dev.coilfix.core.estimation.Solution;
import dev.coilfix.core.measurement.Link;
import dev.coilfix.core.network.Network;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.function.Predicate;
import java.util.stream.Stream;

/**
 * What a diagnosis needs of one solved frame. Its size is bounded: of a large frame it keeps only the agent that fits
 * worst, and the nodes that are most strongly linked to that agent.
 */
public final class FrameSample {
    private static final int MAX_AGENTS = 10;
    private static final int MAX_ANCHORS = 16;
    private static final int MAX_LINKS = 200;
    private static final int MAX_UNKNOWN_TAGS = 20;

    final List<Link> links;
    final List<AgentEstimate> estimates;

    /** The agents that the calibration did not include. Their links are in the sample only if it has no others. */
    final List<String> unknownTags;

    private FrameSample(List<Link> links, List<AgentEstimate> estimates, List<String> unknownTags) {
        this.links = links;
        this.estimates = estimates;
        this.unknownTags = unknownTags;
    }

    static FrameSample of(Network network, Predicate<String> isUnknownTag, List<Link> frame, Solution solution) {
        List<String> unknown = new ArrayList<>();
        List<AgentEstimate> known = new ArrayList<>();
        for (AgentEstimate agent : solution.agents()) {
            if (!isUnknownTag.test(agent.id())) {
                known.add(agent);
            } else if (unknown.size() < MAX_UNKNOWN_TAGS && (agent.isLocated() || hasLink(frame, agent.id()))) {
                unknown.add(agent.id());
            }
        }
        List<Link> links = frame;
        List<AgentEstimate> estimates = known;
        if (!unknown.isEmpty()) {
            List<Link> others = frame.stream()
                    .filter(link -> !isUnknownTag.test(link.tx()) && !isUnknownTag.test(link.rx()))
                    .toList();
            if (LinkFunctions.agentsOf(network, others).isEmpty()) {
                estimates = solution.agents();
            } else {
                links = others;
            }
        }
        if (estimates.size() <= MAX_AGENTS
                && links.size() <= (network.anchors().size() <= MAX_ANCHORS ? MAX_LINKS : MAX_ANCHORS)) {
            return new FrameSample(List.copyOf(links), estimates, unknown);
        }
        List<Link> kept = aroundWorstAgent(network, links, solution);
        return new FrameSample(
                kept,
                LinkFunctions.agentsOf(network, kept).stream()
                        .map(solution::agent)
                        .toList(),
                unknown);
    }

    private static boolean hasLink(List<Link> links, String id) {
        return links.stream().anyMatch(link -> LinkFunctions.touches(link, id));
    }

    /** The agent must have a link to an anchor, or the sample could not be solved by itself. */
    private static List<Link> aroundWorstAgent(Network network, List<Link> links, Solution solution) {
        Predicate<String> isAnchor = network.anchors()::containsKey;
        String worst = links.stream()
                .filter(link -> isAnchor.test(link.tx()) != isAnchor.test(link.rx()))
                .map(link -> solution.agent(isAnchor.test(link.tx()) ? link.rx() : link.tx()))
                .max(Comparator.comparingDouble(FrameSample::badness))
                .map(AgentEstimate::id)
                .orElse(null);
        if (worst == null) {
            return links.stream().limit(MAX_AGENTS / 2).toList();
        }
        Set<String> agents = new HashSet<>(Set.of(worst)), anchors = new HashSet<>();
        for (Link link : strongestFirst(links, link -> LinkFunctions.touches(link, worst))) {
            String other = link.tx().equals(worst) ? link.rx() : link.tx();
            if (isAnchor.test(other) ? anchors.size() < MAX_ANCHORS : agents.size() < MAX_AGENTS) {
                (isAnchor.test(other) ? anchors : agents).add(other);
            }
        }
        // Agents that have no links to each other are solved separately, so any of them can fill the sample.
        for (int i = 0; i < links.size() && agents.size() < MAX_AGENTS; i++) {
            Link link = links.get(i);
            if (anchors.contains(link.tx()) != anchors.contains(link.rx())) {
                Stream.of(link.tx(), link.rx()).filter(isAnchor.negate()).forEach(agents::add);
            }
        }
        Predicate<String> isKept = id -> agents.contains(id) || anchors.contains(id);
        return links.stream()
                .filter(link -> isKept.test(link.tx()) && isKept.test(link.rx()))
                .limit(MAX_LINKS)
                .toList();
    }

    private static List<Link> strongestFirst(List<Link> links, Predicate<Link> which) {
        return links.stream()
                .filter(which)
                .sorted(Comparator.comparingDouble(link -> -LinkFunctions.energy(link)))
                .toList();
    }

    /** Ranks an unlocated agent first, and then agents by their rejected links and their residual. */
    private static double badness(AgentEstimate agent) {
        return agent.isLocated()
                ? 10 * agent.rejectedLinks().size() + agent.residual().orElse(0)
                : Double.MAX_VALUE;
    }
}
