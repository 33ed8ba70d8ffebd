package dev.coilfix.core.estimation;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/** The nodes of one frame, and the pairs of them that have readings. Anchors come first, and start out placed. */
final class LinkGraph {
    final PreparedNetwork prepared;
    final List<Node> agents = new ArrayList<>();
    final List<Node> anchors = new ArrayList<>();
    final List<Pair> pairs;
    final List<String> warnings = new ArrayList<>();

    private final Map<String, Node> nodes = new HashMap<>(64);

    private final SubcoilKernel.Workspace workspace = new SubcoilKernel.Workspace();

    LinkGraph(PreparedNetwork prepared, int expectedPairs) {
        this.prepared = prepared;
        pairs = new ArrayList<>(expectedPairs);

        prepared.network.anchors().forEach((id, pose) -> {
            Node anchor = add(id, true);
            anchor.place(pose);
            anchor.quality = Quality.EXACT;
        });
        prepared.network.agents().forEach(id -> add(id, false));
    }

    int nodeCount() {
        return nodes.size();
    }

    /** Returns the node with an id, adding it as an agent if it is new. */
    Node node(String id) {
        Node node = nodes.get(id);
        return node != null ? node : add(id, false);
    }

    private Node add(String id, boolean anchor) {
        Node node = new Node(id, nodes.size(), anchor, prepared.coil(id));
        nodes.put(id, node);
        (anchor ? anchors : agents).add(node);
        return node;
    }

    /** Returns the pair of two nodes, adding it if it is new. */
    Pair pair(Node one, Node other) {
        Node a = one.index < other.index ? one : other, b = a == one ? other : one;
        if (a.index >= b.pairsByIndex.length) {
            b.pairsByIndex = Arrays.copyOf(b.pairsByIndex, Math.min(b.index, 2 * a.index + 16));
        }
        Pair pair = b.pairsByIndex[a.index];
        if (pair == null) {
            pair = new Pair(a, b, workspace);
            b.pairsByIndex[a.index] = pair;
            pairs.add(pair);
            a.pairs.add(pair);
            b.pairs.add(pair);
        }
        return pair;
    }

    Solution solution() {
        List<AgentEstimate> estimates = new ArrayList<>(agents.size());
        for (Node agent : agents) {
            estimates.add(
                    agent.placed
                            ? AgentEstimate.located(agent, prepared.network.calibrationError())
                            : AgentEstimate.unlocated(agent.id, whyUnlocated(agent), agent.rejectedLinks));
        }
        return new Solution(estimates, warnings);
    }

    private String whyUnlocated(Node agent) {
        if (agent.refusal != null) {
            return agent.refusal;
        }
        if (anchors.isEmpty()) {
            return "there are no anchors";
        }
        if (agent.pairs.stream().anyMatch(Pair::isAudible)) {
            return "it hears only agents that have no path to an anchor";
        }

        if (agent.fault == null && !agent.pairs.isEmpty()) {
            return Folding.DEAD;
        }
        return agent.fault != null ? agent.fault : "the frame has no link to it";
    }
}
