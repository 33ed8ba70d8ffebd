package dev.coilfix.server.health.link;

import dev.coilfix.core.estimation.AgentEstimate;
import dev.coilfix.core.estimation.PairFit;
import dev.coilfix.core.estimation.Solution;
import dev.coilfix.server.format.Json;
import java.time.Instant;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import tools.jackson.databind.node.ArrayNode;
import tools.jackson.databind.node.ObjectNode;

/** The health of one site's links. */
final class SiteLinkHealth {
    private static final int MAX_LINKS = 20_000;

    private final Map<Nodes, NodePairStatistics> records = LruMaps.bounded(MAX_LINKS);
    private final LinkRejectionGrid map = new LinkRejectionGrid();

    private record Nodes(String first, String second) {
        static Nodes of(PairFit fit) {
            return fit.one().compareTo(fit.other()) < 0
                    ? new Nodes(fit.one(), fit.other())
                    : new Nodes(fit.other(), fit.one());
        }
    }

    synchronized void add(Solution solution, List<PairFit> fits, Instant now) {
        Map<String, LinkRejectionGrid.Count> places = new HashMap<>();
        solution.agents().stream()
                .filter(AgentEstimate::isLocated)
                .forEach(agent -> places.put(agent.id(), map.at(agent.pose().position())));
        for (PairFit fit : fits) {
            records.computeIfAbsent(Nodes.of(fit), nodes -> new NodePairStatistics())
                    .add(fit, now);
            for (String end : List.of(fit.one(), fit.other())) {
                LinkRejectionGrid.Count place = places.get(end);
                if (place != null) {
                    place.add(fit.rejected());
                }
            }
        }
    }

    /** Lists the worst links first: all of them, or those of one node with their history. */
    synchronized ObjectNode toJson(@Nullable String node) {
        ObjectNode json = Json.object();
        ArrayNode links = json.putArray("links");
        records.entrySet().stream()
                .filter(link -> node == null
                        || link.getKey().first.equals(node)
                        || link.getKey().second.equals(node))
                .sorted(Comparator.<Map.Entry<Nodes, NodePairStatistics>>comparingDouble(
                                link -> -link.getValue().rejectedShare())
                        .thenComparing(link -> link.getKey().first)
                        .thenComparing(link -> link.getKey().second))
                .forEach(link -> {
                    ObjectNode entry = links.addObject();
                    entry.putArray("nodes").add(link.getKey().first).add(link.getKey().second);
                    link.getValue().write(entry, node != null);
                });
        map.write(json.putArray("places"));
        return json;
    }
}
