package dev.coilfix.server.health.link;

import dev.coilfix.core.estimation.AgentEstimate;
import dev.coilfix.core.estimation.PairFit;
import dev.coilfix.core.estimation.Solution;
import dev.coilfix.server.format.Json;
import dev.coilfix.server.platform.MemoryBudget;
import java.time.Duration;
import java.time.Instant;
import java.util.Comparator;
import java.util.HashMap;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import tools.jackson.databind.node.ArrayNode;
import tools.jackson.databind.node.ObjectNode;

/** The fit statistics of one site's links, by pair of nodes and by position. */
final class SiteLinkHealth {
    private static final int MAX_PAIRS = 20_000;

    private static final Duration IN_USE_FOR = Duration.ofMinutes(1);

    /** A site keeps this many pairs even if the budget is full. */
    private static final int MIN_PAIRS = 100;

    private final Map<NodeIdPair, LinkFitStatistics> statistics =
            new LinkedHashMap<>(16, 0.75f, /* accessOrder= */ true);
    private final LinkRejectionGrid grid = new LinkRejectionGrid();
    private final MemoryBudget.Reservation memory;
    private long statisticsBytes;

    SiteLinkHealth(MemoryBudget.Reservation memory) {
        this.memory = memory;
    }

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
            add(fit, now);
            for (String end : List.of(fit.one(), fit.other())) {
                LinkRejectionGrid.CellCounts cell = cellByAgent.get(end);
                if (cell != null) {
                    cell.add(fit.rejected());
                }
            }
        }
        while (!hasRoom(0) && statistics.size() > MIN_PAIRS) {
            evictLeastRecent();
        }
        memory.resize(statisticsBytes + grid.bytes());
    }

    private void add(PairFit fit, Instant now) {
        NodeIdPair nodes = NodeIdPair.of(fit);
        LinkFitStatistics pair = statistics.get(nodes);
        if (pair == null) {
            if (statistics.size() >= MIN_PAIRS && !hasRoom(1)) {
                // If a frame has more pairs than fit, evicting for each would discard every pair before its next
                // reading. So a pair that is still being measured gives way only to a rejected one.
                if (!fit.rejected() && leastRecent().wasSeenAfter(now.minus(IN_USE_FOR))) {
                    return;
                }
                evictLeastRecent();
            }
            pair = new LinkFitStatistics();
            statistics.put(nodes, pair);
            statisticsBytes += pair.bytes();
        }
        statisticsBytes -= pair.bytes();
        pair.add(fit, now);
        statisticsBytes += pair.bytes();
    }

    private boolean hasRoom(int morePairs) {
        return statistics.size() + morePairs <= MAX_PAIRS
                && memory.tryResize(statisticsBytes + grid.bytes() + morePairs * LinkFitStatistics.INITIAL_BYTES);
    }

    private LinkFitStatistics leastRecent() {
        return statistics.values().iterator().next();
    }

    private void evictLeastRecent() {
        Iterator<LinkFitStatistics> pairs = statistics.values().iterator();
        statisticsBytes -= pairs.next().bytes();
        pairs.remove();
    }

    void close() {
        memory.close();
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
