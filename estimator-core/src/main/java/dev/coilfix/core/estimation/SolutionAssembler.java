package dev.coilfix.core.estimation;

import dev.coilfix.core.network.Network;
import java.util.ArrayList;
import java.util.List;

/** Converts a solved {@link LinkGraph} into the public {@link Solution}. */
final class SolutionAssembler {
    private SolutionAssembler() {}

    static Solution assemble(LinkGraph graph, Timing timing) {
        Network network = graph.prepared.network;
        List<AgentEstimate> estimates = new ArrayList<>(graph.agents.size());
        for (Node agent : graph.agents) {
            estimates.add(
                    agent.placed
                            ? AgentEstimate.located(
                                    agent, Basis.of(agent, network.modelError(), timing), network.calibrationError())
                            : AgentEstimate.unlocated(agent.id, whyUnlocated(agent, graph), agent.rejectedLinks));
        }
        return new Solution(estimates, graph.warnings, () -> pairFits(graph));
    }

    private static List<PairFit> pairFits(LinkGraph graph) {
        return graph.pairs.stream()
                .filter(pair -> graph.fitted && pair.a.placed && pair.b.placed && pair.standing != Standing.IMPOSSIBLE)
                .map(pair -> new PairFit(
                        pair.a.id,
                        pair.b.id,
                        (pair.misfit + pair.scatter) / (9 * pair.readings),
                        !pair.standing.used || pair.narrowed))
                .filter(fit -> Double.isFinite(fit.residual()))
                .toList();
    }

    private static String whyUnlocated(Node agent, LinkGraph graph) {
        if (agent.refusal != null) {
            return agent.refusal;
        }
        if (graph.anchors.isEmpty()) {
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
