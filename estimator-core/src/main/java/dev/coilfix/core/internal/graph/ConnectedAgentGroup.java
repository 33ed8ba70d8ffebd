package dev.coilfix.core.internal.graph;

import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.List;

/**
 * A connected component of the placed agents, with their active pairs. Anchors do not connect groups, so groups share
 * no unknowns and each is solved separately.
 */
public record ConnectedAgentGroup(List<GraphNode> agents, List<NodePair> pairs) {
    /** Splits a graph into groups, and gives every placed agent its rows in its group's equations. */
    public static List<ConnectedAgentGroup> allOf(LinkGraph graph) {
        List<ConnectedAgentGroup> groups = new ArrayList<>();
        ConnectedAgentGroup[] byNode = new ConnectedAgentGroup[graph.nodeCount()];
        Deque<GraphNode> reached = new ArrayDeque<>();
        int unassigned = graph.agents.size();
        for (GraphNode agent : graph.agents) {
            if (!agent.placed) {
                continue;
            }
            if (byNode[agent.index] == null) {
                // Most frames are one group, so the first has room for every pair.
                byNode[agent.index] = new ConnectedAgentGroup(
                        new ArrayList<>(), new ArrayList<>(groups.isEmpty() ? graph.pairs.size() : 0));
                groups.add(byNode[agent.index]);
                unassigned--;
                for (GraphNode next = agent; next != null && unassigned > 0; next = reached.poll()) {
                    unassigned -= visit(next, byNode, reached);
                }
            }
            // Rows follow the graph's order, so a pair's off-diagonal block is always in b's rows.
            List<GraphNode> members = byNode[agent.index].agents;
            agent.row = 6 * members.size();
            members.add(agent);
            if (graph.hasPartialReadings) {
                agent.findSoleSubcoil(NodePair::isActive);
            }
        }
        // The graph's order is also the pairs' order in memory, which makes each pass over a large group faster.
        for (NodePair pair : graph.pairs) {
            if (pair.isActive()) {
                byNode[pair.b.index].pairs.add(pair);
            }
        }
        return groups;
    }

    /** Returns how many more entries the pairs have than the agents have unknowns. */
    public int redundancy() {
        return entryCount() - unknownCount();
    }

    public int entryCount() {
        int entries = 0;
        for (NodePair pair : pairs) {
            entries += pair.entryCount();
        }
        return entries;
    }

    public int unknownCount() {
        int unknowns = 0;
        for (GraphNode agent : agents) {
            unknowns += agent.unknownCount();
        }
        return unknowns;
    }

    /** Returns the length of the longest link, leaving out those that are too weak to have a meaningful length. */
    public double longestDetectedLink() {
        double minInverseSquaredDistance = Double.POSITIVE_INFINITY;
        for (NodePair pair : pairs) {
            if (pair.inverseSquaredDistance < minInverseSquaredDistance && (pair.isDetected() || pair.isPartial())) {
                minInverseSquaredDistance = pair.inverseSquaredDistance;
            }
        }
        return 1 / Math.sqrt(minInverseSquaredDistance);
    }

    /** Adds an agent's neighbours to its group, and returns how many of them had none before. */
    private static int visit(GraphNode agent, ConnectedAgentGroup[] byNode, Deque<GraphNode> reached) {
        ConnectedAgentGroup group = byNode[agent.index];
        int before = reached.size();
        for (NodePair pair : agent.pairs) {
            GraphNode other = pair.other(agent);
            if (!other.anchor && byNode[other.index] == null && pair.isActive()) {
                byNode[other.index] = group;
                reached.add(other);
            }
        }
        return reached.size() - before;
    }
}
