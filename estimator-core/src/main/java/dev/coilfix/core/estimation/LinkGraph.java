package dev.coilfix.core.estimation;

import dev.coilfix.core.geometry.Matrix3;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** The nodes of one frame, and the pairs of them that have readings. Anchors come first, and start out placed. */
final class LinkGraph {
    final PreparedNetwork prepared;
    final List<Node> agents = new ArrayList<>();
    final List<Node> anchors = new ArrayList<>();
    final List<Pair> pairs;
    final List<String> warnings = new ArrayList<>();
    final LinkTiming timing;

    /** The suspects that the present placement had to take back, each with the verdict on it. */
    final Map<Pair, Standing> lastResorts = new HashMap<>();

    /** Whether the poses are those of a fit to the pairs. */
    boolean fitted;

    private boolean placedBefore;

    private final Map<String, Node> nodes = new HashMap<>(64);

    private final SubcoilKernel.Workspace workspace = new SubcoilKernel.Workspace();

    LinkGraph(PreparedNetwork prepared, int expectedPairs, LinkTiming timing) {
        this.timing = timing;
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
        Pair pair = find(one, other);
        if (pair == null) {
            Node a = one.index < other.index ? one : other, b = a == one ? other : one;
            pair = new Pair(a, b, workspace);
            pairs.add(pair);
            a.pairs.add(pair);
            b.pairs.add(pair);
            b.file(pair);
        }
        return pair;
    }

    @Nullable
    Pair find(Node one, Node other) {
        return one.index < other.index ? other.pairWith(one) : one.pairWith(other);
    }

    /** Returns the signal that the model expects from one placed node at another. */
    Matrix3 coupling(Node tx, Node rx) {
        return SubcoilKernel.model(new Pair(tx, rx, workspace));
    }

    /** Takes all agents off their poses, and withdraws the verdicts that rested on those. */
    void beginPlacement() {
        if (!placedBefore) {
            placedBefore = true;
            return;
        }
        for (Node agent : agents) {
            agent.placed = agent.onSureTrack = false;
            agent.mirrorPivot = null;
            agent.quality = Quality.UNKNOWN;
        }
        for (Pair pair : pairs) {
            pair.standing =
                    pair.standing == Standing.DEAD ? Standing.SOUND : lastResorts.getOrDefault(pair, pair.standing);
        }
        lastResorts.clear();
    }

    /** Marks the pairs that are undetected although their ends, as placed, should give a strong signal. */
    void markDeadPairs() {
        for (Pair pair : pairs) {
            if (pair.isActive() && !pair.isAudible()) {
                double expected = pair.energyAt(pair.a.centre().distanceTo(pair.b.centre()));
                if (!(expected < Pair.UNMISSABLE * pair.correctedNoise())) {
                    pair.standing = Standing.DEAD;
                }
            }
        }
    }
}
