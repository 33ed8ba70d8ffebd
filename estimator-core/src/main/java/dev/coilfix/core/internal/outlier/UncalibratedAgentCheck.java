package dev.coilfix.core.internal.outlier;

import dev.coilfix.core.internal.graph.GraphNode;
import dev.coilfix.core.internal.graph.LinkGraph;
import dev.coilfix.core.internal.graph.NodePair;
import dev.coilfix.core.internal.graph.PoseQuality;
import dev.coilfix.core.internal.graph.PreparedNetwork;
import java.util.List;
import java.util.Set;
import java.util.function.Function;
import java.util.stream.Collectors;

/**
 * Finds the uncalibrated agents whose coils are unlike the default one. All links of such an agent are a little wrong,
 * so outlier rejection would blame metal, and the close links would displace its neighbours. The frame is solved again
 * with those agents marked, which separates them from their neighbours and widens their error bars.
 */
public final class UncalibratedAgentCheck {
    /** This is stricter than the test for a distorted pose, so that small errors are kept from the neighbours too. */
    private static final double POOR_FIT_SIGMAS = 4;

    private static final int MAX_NAMED = 5;

    private UncalibratedAgentCheck() {}

    /** Runs a solver once, or twice if an uncalibrated agent does not fit, and warns about uncalibrated agents. */
    public static LinkGraph solve(PreparedNetwork prepared, Function<PreparedNetwork, LinkGraph> solver) {
        LinkGraph graph = solver.apply(prepared);
        if (prepared.network.coilSpread().isEmpty()) {
            return graph;
        }
        List<String> uncalibrated = graph.agents.stream()
                .filter(agent -> prepared.network.isUncalibrated(agent.id)
                        && !(agent.pairs.isEmpty() && agent.rejectedLinks.isEmpty()))
                .map(agent -> agent.id)
                .toList();
        Set<String> misfitting =
                uncalibrated.stream().filter(id -> fitsBadly(graph.node(id))).collect(Collectors.toSet());
        LinkGraph result = misfitting.isEmpty() ? graph : solver.apply(prepared.withMisfittingAgents(misfitting));
        misfitting.stream().map(result::node).forEach(agent -> agent.quality = agent.quality.distortedIf(true));
        if (!uncalibrated.isEmpty()) {
            result.warnings.add(warning(uncalibrated));
        }
        return result;
    }

    /** One rejected link is more likely to be near metal, so it takes several to count against the agent. */
    private static boolean fitsBadly(GraphNode agent) {
        if (!agent.placed) {
            return agent.readingFault != null;
        }
        long rejected = agent.pairs.stream().filter(pair -> !pair.status.used).count();
        int values = agent.pairs.stream()
                .filter(NodePair::isActive)
                .mapToInt(NodePair::valueCount)
                .sum();
        double degreesOfFreedom = Math.max(1, Math.min(values, 9 * agent.quality.readings()) - agent.unknownCount());
        return agent.quality.distorted()
                || (rejected > 1 && 3 * rejected > agent.pairs.size())
                || agent.quality.residual() * degreesOfFreedom
                        > PoseQuality.chiSquareQuantile(POOR_FIT_SIGMAS, degreesOfFreedom);
    }

    private static String warning(List<String> ids) {
        String named = String.join(", ", ids.subList(0, Math.min(MAX_NAMED, ids.size())));
        return "the calibration did not include " + named
                + (ids.size() > MAX_NAMED ? " and " + (ids.size() - MAX_NAMED) + " more" : "")
                + ", so the typical tag's coil is assumed: to enrol a tag, wave it around during a calibration of only that tag";
    }
}
