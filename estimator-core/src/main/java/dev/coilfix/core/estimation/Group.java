package dev.coilfix.core.estimation;

import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.List;

/** Placed agents that are linked to each other, with their pairs. Groups share no unknowns, so each is solved alone. */
record Group(List<Node> agents, List<Pair> pairs) {
    /** Splits a graph into groups, and gives every placed agent its rows in its group's equations. */
    static List<Group> allOf(LinkGraph graph) {
        List<Group> groups = new ArrayList<>();
        Group[] byNode = new Group[graph.nodeCount()];
        Deque<Node> reached = new ArrayDeque<>();
        for (Node agent : graph.agents) {
            if (!agent.placed) {
                continue;
            }
            if (byNode[agent.index] == null) {
                // Most frames are one group, so the first has room for every pair.
                byNode[agent.index] =
                        new Group(new ArrayList<>(), new ArrayList<>(groups.isEmpty() ? graph.pairs.size() : 0));
                groups.add(byNode[agent.index]);
                for (Node next = agent; next != null; next = reached.poll()) {
                    spreadFrom(next, byNode, reached);
                }
            }
            // Rows follow the graph's order, so a pair's off-diagonal block is always in b's rows.
            List<Node> members = byNode[agent.index].agents;
            agent.row = 6 * members.size();
            members.add(agent);
        }
        return groups;
    }

    double longestAudibleLink() {
        double leastSquaredNearness = Double.POSITIVE_INFINITY;
        for (Pair pair : pairs) {
            if (pair.isAudible() && pair.squaredNearness < leastSquaredNearness) {
                leastSquaredNearness = pair.squaredNearness;
            }
        }
        return 1 / Math.sqrt(leastSquaredNearness);
    }

    private static void spreadFrom(Node agent, Group[] byNode, Deque<Node> reached) {
        Group group = byNode[agent.index];
        for (Pair pair : agent.pairs) {
            if (!pair.isActive()) {
                continue;
            }
            if (pair.b == agent) {
                group.pairs.add(pair);
            }
            Node other = pair.other(agent);
            if (!other.anchor && byNode[other.index] == null) {
                byNode[other.index] = group;
                reached.add(other);
            }
        }
    }
}
