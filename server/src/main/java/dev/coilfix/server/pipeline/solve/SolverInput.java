package dev.coilfix.server.pipeline.solve;

import dev.coilfix.core.estimation.Solution;
import dev.coilfix.core.measurement.Link;
import dev.coilfix.server.format.pose.PoseReport;
import dev.coilfix.server.format.pose.PoseStage;
import dev.coilfix.server.format.pose.ToolTipOffset;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Predicate;

/**
 * Everything that one frame is solved from.
 *
 * @param links the frame's own links, and the recent ones that the frame window adds
 * @param measuredAgents the agents that the frame's own links measure
 * @param lateAgents those of them that have had a newer frame, or this one, already
 * @param windowOnlyAgents the agents that only the added links measure, each with the time of its newest reading
 * @param previousPoses recent poses, which help to choose between mirror images
 * @param isUncalibrated says whether an id is that of an agent that the site's calibration did not include
 */
public record SolverInput(
        String site,
        long frame,
        long fingerprint,
        Instant time,
        List<Link> links,
        Set<String> measuredAgents,
        Set<String> lateAgents,
        Map<String, Instant> windowOnlyAgents,
        Solution previousPoses,
        Map<String, ToolTipOffset> tips,
        Predicate<String> isUncalibrated) {

    /** Says whether the frame gives an agent a new live pose. */
    public boolean renews(String agent) {
        return measuredAgents.contains(agent) && !lateAgents.contains(agent);
    }

    /** Says whether some links were read at other times than the frame's. */
    boolean hasLinkAges() {
        return links.stream().anyMatch(link -> link.ageS() != 0);
    }

    /**
     * Labels a solution's estimates with their site, frame, time and stage. An agent that only the frame window
     * measures keeps the time of its readings, so that its pose does not look new.
     */
    List<PoseReport> report(Solution solution, PoseStage stage) {
        return solution.agents().stream()
                .map(agent -> new PoseReport(
                        site,
                        frame,
                        fingerprint,
                        windowOnlyAgents.getOrDefault(agent.id(), time),
                        stage,
                        agent,
                        tips.get(agent.id()),
                        isUncalibrated.test(agent.id()),
                        false))
                .toList();
    }
}
