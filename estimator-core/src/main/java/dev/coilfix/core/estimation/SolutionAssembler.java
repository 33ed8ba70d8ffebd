package dev.coilfix.core.estimation;

import dev.coilfix.core.internal.graph.GraphNode;
import dev.coilfix.core.internal.graph.LinkGraph;
import dev.coilfix.core.internal.graph.LinkGraphBuilder;
import dev.coilfix.core.internal.graph.NodePair;
import dev.coilfix.core.internal.graph.PairStatus;
import dev.coilfix.core.network.Network;
import java.util.Arrays;
import java.util.List;

/** Converts a solved {@link LinkGraph} into the public {@link Solution}. */
final class SolutionAssembler {
    private static final String MOVED_TO_MIRROR_IMAGE = "%s was moved to its mirror image, which is within the bounds,"
            + " because its pose had rested outside them for at least %d s. If it really is outside, its pose is now"
            + " wrong: widen the bounds, or add an anchor";

    private static final int AGENTS_PER_TASK = 100;

    private SolutionAssembler() {}

    static Solution assemble(LinkGraph graph, MotionCompensation compensation, Solution previous) {
        AgentEstimate[] byAgent = new AgentEstimate[graph.agents.size()];
        graph.prepared.runner.forEach(
                byAgent.length,
                AGENTS_PER_TASK,
                i -> byAgent[i] = estimateOf(graph.agents.get(i), graph, compensation, previous));
        List<AgentEstimate> estimates = Arrays.asList(byAgent);
        for (AgentEstimate estimate : estimates) {
            if (previous.isOverruledBy(estimate)) {
                graph.warnings.add(MOVED_TO_MIRROR_IMAGE.formatted(estimate.id(), MirrorImageHistory.MIN_REST_S));
            }
        }
        // Only a fitted graph is kept. Any other is no longer needed, or is about to be used by the next stage.
        return new Solution(estimates, graph.warnings, graph.fitted ? () -> pairFits(graph) : List::of);
    }

    private static AgentEstimate estimateOf(
            GraphNode agent, LinkGraph graph, MotionCompensation compensation, Solution previous) {
        if (!agent.placed) {
            return AgentEstimate.unlocated(agent.id, whyUnlocated(agent, graph), agent.rejectedLinks);
        }
        if (graph.prepared.environment != null) {
            agent.quality = agent.quality.distortedIf(graph.prepared.environment.isBehindAPlane(agent.centre()));
        }
        Network network = graph.prepared.network;
        return AgentEstimate.located(
                agent, TrackingMetadata.of(agent, network.modelError(), compensation), network, previous);
    }

    private static List<PairFit> pairFits(LinkGraph graph) {
        return graph.pairs.stream()
                .filter(pair -> pair.a.placed && pair.b.placed && pair.status != PairStatus.IMPOSSIBLE)
                .filter(pair -> !graph.isMisfitting(pair.a) && !graph.isMisfitting(pair.b))
                .map(pair -> new PairFit(
                        pair.a.id,
                        pair.b.id,
                        (pair.misfit + pair.scatter) / pair.valueCount(),
                        !pair.status.used || pair.partlyRejected))
                .filter(fit -> Double.isFinite(fit.residual()))
                .toList();
    }

    private static String whyUnlocated(GraphNode agent, LinkGraph graph) {
        if (agent.refusalReason != null) {
            return agent.refusalReason;
        }
        if (graph.anchors.isEmpty()) {
            return "there are no anchors";
        }
        if (graph.isMisfitting(agent)) {
            return "it has not been calibrated, and its readings do not fit the typical tag's coil: enrol it";
        }
        List<NodePair> withPlaced = agent.pairs.stream()
                .filter(pair -> pair.status.used && pair.other(agent).placed)
                .toList();
        if (withPlaced.stream().anyMatch(NodePair::isDetected)) {
            return whySearchFailed(
                    agent, withPlaced.stream().mapToInt(NodePair::entryCount).sum());
        }
        if (agent.pairs.stream().anyMatch(NodePair::isDetected)) {
            return "it has links only to agents that have no path to an anchor";
        }

        if (agent.readingFault == null && !agent.pairs.isEmpty()) {
            return LinkGraphBuilder.DEAD;
        }
        return agent.readingFault != null ? agent.readingFault : "the frame has no link to it";
    }

    private static String whySearchFailed(GraphNode agent, int entries) {
        agent.findSoleSubcoil(pair -> pair.status.used);
        if (entries <= agent.unknownCount()) {
            return "it has only %d usable %s with located nodes, and its pose needs at least %d"
                    .formatted(entries, entries == 1 ? "entry" : "entries", agent.unknownCount() + 1);
        }
        return !agent.rejectedLinks.isEmpty() && agent.readingFault != null
                ? agent.readingFault
                : "its " + entries
                        + " entries do not determine a pose: they are too weak, too much alike, or not those of any pose";
    }
}
