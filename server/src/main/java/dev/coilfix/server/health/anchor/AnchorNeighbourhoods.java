package dev.coilfix.server.health.anchor;

import dev.coilfix.core.measurement.Link;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;

/**
 * Cuts small frames out of a large one, each around one anchor. A check solves its frame once for each anchor, so on a
 * whole floor it would take minutes, although only the agents near an anchor say anything about it.
 */
final class AnchorNeighbourhoods {
    private static final int MAX_AGENTS = 10, MAX_OTHER_ANCHOR_LINKS_PER_AGENT = 8, MAX_LINKS = 300;

    private final Set<String> anchors;
    private final Map<String, List<Link>> linksByNode = new HashMap<>();

    AnchorNeighbourhoods(Set<String> anchors, List<Link> frame) {
        this.anchors = anchors;
        for (Link link : frame) {
            linksByNode.computeIfAbsent(link.tx(), id -> new ArrayList<>()).add(link);
            linksByNode.computeIfAbsent(link.rx(), id -> new ArrayList<>()).add(link);
        }
    }

    /** Returns the links of a few of an anchor's agents: to it, to their nearest other anchors, and to each other. */
    List<Link> around(String anchor) {
        Set<String> agents = agentsNear(anchor);
        Set<Link> links = new LinkedHashSet<>();
        for (String agent : agents) {
            List<Link> own = linksOf(agent);
            own.stream()
                    .filter(link -> otherEnd(link, agent).equals(anchor))
                    .limit(MAX_OTHER_ANCHOR_LINKS_PER_AGENT)
                    .forEach(links::add);
            own.stream()
                    .filter(link -> anchors.contains(otherEnd(link, agent)) && !links.contains(link))
                    .sorted(Comparator.comparingDouble(link -> -strength(link)))
                    .limit(MAX_OTHER_ANCHOR_LINKS_PER_AGENT)
                    .forEachOrdered(links::add);
        }
        for (String agent : agents) {
            linksOf(agent).stream()
                    .filter(link -> agents.contains(otherEnd(link, agent)))
                    .forEach(links::add);
        }
        return links.stream().limit(MAX_LINKS).toList();
    }

    /**
     * Takes agents evenly from the anchor's links, because the strongest links have the largest model errors. If the
     * anchor has few agents, their neighbours are added to tie them to other anchors.
     */
    private Set<String> agentsNear(String anchor) {
        List<String> linked = agentsLinkedTo(anchor);
        Set<String> agents = new LinkedHashSet<>();
        int count = Math.min(MAX_AGENTS, linked.size());
        for (int i = 0; i < count; i++) {
            agents.add(linked.get(i * linked.size() / count));
        }
        for (int i = 0; i < linked.size() && agents.size() < MAX_AGENTS; i++) {
            agentsLinkedTo(linked.get(i)).stream()
                    .filter(agent -> !agents.contains(agent))
                    .limit(MAX_AGENTS - agents.size())
                    .forEach(agents::add);
        }
        return agents;
    }

    private List<String> agentsLinkedTo(String node) {
        return linksOf(node).stream()
                .map(link -> otherEnd(link, node))
                .filter(id -> !anchors.contains(id))
                .distinct()
                .toList();
    }

    private List<Link> linksOf(String node) {
        return linksByNode.getOrDefault(node, List.of());
    }

    private static String otherEnd(Link link, String node) {
        return link.tx().equals(node) ? link.rx() : link.tx();
    }

    private static double strength(Link link) {
        return link.re().squaredNorm() + link.im().squaredNorm();
    }
}
