package dev.coilfix.core.internal.graph;

import dev.coilfix.core.geometry.Matrix3;
import dev.coilfix.core.geometry.Pose;
import dev.coilfix.core.geometry.Vector3;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * The nodes of one frame, and the pairs of nodes that have readings. Anchors come first, and are placed from the start.
 */
public final class LinkGraph {
    /** The error of an uncalibrated coil that is known to differ from the default one, as a fraction of the signal. */
    private static final double MISFITTING_COIL_ERROR = 0.15;

    public final PreparedNetwork prepared;
    public final List<GraphNode> agents = new ArrayList<>();
    public final List<GraphNode> anchors = new ArrayList<>();
    public final List<NodePair> pairs;
    public final List<String> warnings = new ArrayList<>();
    public final LinkTiming timing;

    /** The suspected outliers that the current placement had to use, each with the status that it had before. */
    public final Map<NodePair, PairStatus> lastResorts = new HashMap<>();

    /**
     * For each agent that was placed by a search, its pose if that was unambiguous. A later placement tries it first.
     */
    public final Map<GraphNode, @Nullable Pose> searchedPoses = new HashMap<>();

    /** Whether any reading lacks an entry. Frames of full matrices skip all work that only partial ones need. */
    public boolean hasPartialReadings;

    /** Whether the poses come from a least-squares fit to the pairs. */
    public boolean fitted;

    /** Whether the pairs' distortion was removed at fitted poses, which a rough placement could not improve on. */
    public boolean distortionIsFromFit;

    private boolean placedBefore;

    private final Map<String, GraphNode> nodes = new HashMap<>(64);

    private final PairWorkspace workspace;

    public LinkGraph(PreparedNetwork prepared, int expectedPairs, LinkTiming timing) {
        this.timing = timing;
        this.prepared = prepared;
        workspace = new PairWorkspace(prepared.environment);
        pairs = new ArrayList<>(expectedPairs);

        prepared.network.anchors().forEach((id, pose) -> {
            GraphNode anchor = add(id, true);
            anchor.place(pose);
            anchor.quality = PoseQuality.EXACT;
        });
        prepared.network.agents().forEach(id -> add(id, false));
    }

    public int nodeCount() {
        return nodes.size();
    }

    /** Returns the node with an id, adding it as an agent if it is new. */
    public GraphNode node(String id) {
        GraphNode node = nodes.get(id);
        return node != null ? node : add(id, false);
    }

    private GraphNode add(String id, boolean anchor) {
        GraphNode node = new GraphNode(id, nodes.size(), anchor, prepared.coil(id));
        if (prepared.network.isUncalibrated(id)) {
            node.coilError = Math.max(
                    prepared.network.coilSpread().orElseThrow(), isMisfitting(node) ? MISFITTING_COIL_ERROR : 0);
        }
        nodes.put(id, node);
        (anchor ? anchors : agents).add(node);
        return node;
    }

    /** Returns whether a node is an uncalibrated agent whose readings do not fit the default coil. */
    public boolean isMisfitting(GraphNode node) {
        return !prepared.misfittingAgents.isEmpty() && prepared.misfittingAgents.contains(node.id);
    }

    /** Returns the pair of two nodes, adding it if it is new. */
    public NodePair pair(GraphNode one, GraphNode other) {
        NodePair pair = find(one, other);
        if (pair == null) {
            GraphNode a = one.index < other.index ? one : other, b = a == one ? other : one;
            pair = new NodePair(a, b, workspace);
            pairs.add(pair);
            a.pairs.add(pair);
            b.pairs.add(pair);
            b.indexPair(pair);
        }
        return pair;
    }

    public @Nullable NodePair find(GraphNode one, GraphNode other) {
        return one.index < other.index ? other.pairWith(one) : one.pairWith(other);
    }

    /** Returns the signal that the model predicts from one placed node at another. */
    public Matrix3 coupling(GraphNode tx, GraphNode rx) {
        return new NodePair(tx, rx, workspace).predict();
    }

    /** Discards the poses of any earlier placement, and resets the pair statuses that depended on them. */
    public void beginPlacement() {
        if (!placedBefore) {
            placedBefore = true;
            return;
        }
        for (GraphNode agent : agents) {
            agent.placed = agent.onConfirmedTrack = false;
            agent.mirrorPivot = null;
            agent.soleSubcoil = -1;
            agent.quality = PoseQuality.UNKNOWN;
        }
        for (NodePair pair : pairs) {
            pair.status =
                    pair.status == PairStatus.DEAD ? PairStatus.ACCEPTED : lastResorts.getOrDefault(pair, pair.status);
        }
        lastResorts.clear();
    }

    /** Forgets the placement and its warnings, unless it has judged any pair. Returns whether it did. */
    boolean tryDiscardPlacement() {
        for (NodePair pair : pairs) {
            if (pair.status != PairStatus.ACCEPTED || pair.relativeMisfit != 0) {
                return false;
            }
        }
        warnings.clear();
        for (GraphNode agent : agents) {
            agent.imageIsMeasured = false;
            agent.position = Vector3.ZERO;
            agent.rotation = Matrix3.IDENTITY;
        }
        beginPlacement();
        placedBefore = false;
        return true;
    }

    /**
     * Marks the pairs that are undetected although their ends, as placed, should give a strong signal. A few entries
     * can rightly be near zero at any distance, so partial pairs are left to the outlier checks.
     */
    public void markDeadPairs() {
        for (NodePair pair : pairs) {
            if (!pair.isDetected() && pair.isActive() && !pair.isPartial()) {
                // A building can weaken a link until it is undetected, so there only the full model can tell.
                double expectedSquaredSnr = pair.isInFreeSpace()
                        ? pair.energyAt(pair.a.centre().distanceTo(pair.b.centre())) / pair.correctedNoise()
                        : pair.weight * pair.predict().squaredNorm();
                if (!(expectedSquaredSnr < NodePair.STRONG_SQUARED_SNR)) {
                    pair.status = PairStatus.DEAD;
                }
            }
        }
    }
}
