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

/** The fit statistics of one site's links, by pair of nodes and by position. */
final class SiteLinkHealth {
    private static final int MAX_PAIRS = 20_000;

    private final Map<NodeIdPair, LinkFitStatistics> statistics = LruMaps.bounded(MAX_PAIRS);
    private final LinkRejectionGrid grid = new LinkRejectionGrid();

    /** The ids of a link's two nodes in sorted order, so that both directions have the same key. */
    private record NodeIdPair(String first, String second) {
        static NodeIdPair of(PairFit fit) {
            return fit.one().compareTo(fit.other()) < 0
                    ? new NodeIdPair(fit.one(), fit.other())
                    : new NodeIdPair(fit.other(), fit.one());
        }
    }

    synchronized void add(Solution solution, List<PairFit> fits, Instant now) {
        Map<String, LinkRejectionGrid.CellCounts> cellByAgent = new HashMap<>();
        solution.agents().stream()
                .filter(AgentEstimate::isLocated)
                .forEach(agent ->
                        cellByAgent.put(agent.id(), grid.cellAt(agent.pose().position())));
        for (PairFit fit : fits) {
            statistics
                    .computeIfAbsent(NodeIdPair.of(fit), nodes -> new LinkFitStatistics())
                    .add(fit, now);
            for (String end : List.of(fit.one(), fit.other())) {
                LinkRejectionGrid.CellCounts cell = cellByAgent.get(end);
                if (cell != null) {
                    cell.add(fit.rejected());
                }
            }
        }
    }

    /**
     * Lists the links, the most often rejected first. If a node is given, only its links are listed, each with its
     * history by minute.
     */
    synchronized ObjectNode toJson(@Nullable String node) {
        ObjectNode json = Json.object();
        ArrayNode links = json.putArray("links");
        statistics.entrySet().stream()
                .filter(link -> node == null
                        || link.getKey().first.equals(node)
                        || link.getKey().second.equals(node))
                .sorted(Comparator.<Map.Entry<NodeIdPair, LinkFitStatistics>>comparingDouble(
                                link -> -link.getValue().rejectedShare())
                        .thenComparing(link -> link.getKey().first)
                        .thenComparing(link -> link.getKey().second))
                .forEach(link -> {
                    ObjectNode entry = links.addObject();
                    entry.putArray("nodes").add(link.getKey().first).add(link.getKey().second);
                    link.getValue().write(entry, node != null);
                });
        grid.writeWorstCells(json.putArray("places"));
        return json;
    }
}
