package dev.coilfix.server.pose;

import dev.coilfix.core.estimation.AgentEstimate;
import java.time.Instant;

/**
 * One agent's estimate from one of a site's frames.
 *
 * @param lost whether the agent has fallen silent since; the rest then says where and when it was last seen
 */
public record PoseReport(String site, long frame, Instant time, Stage stage, AgentEstimate estimate, boolean lost) {
    public String agent() {
        return estimate.id();
    }

    public PoseReport asLost() {
        return new PoseReport(site, frame, time, stage, estimate, true);
    }
}
