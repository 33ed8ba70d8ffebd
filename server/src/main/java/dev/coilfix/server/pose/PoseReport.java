package dev.coilfix.server.pose;

import dev.coilfix.core.estimation.AgentEstimate;
import dev.coilfix.core.network.PoseError;
import java.time.Instant;
import org.jspecify.annotations.Nullable;

/**
 * One agent's estimate from one of a site's frames.
 *
 * @param lost whether the agent has fallen silent since; the rest then says where and when it was last seen
 */
public record PoseReport(
        String site,
        long frame,
        Instant time,
        Stage stage,
        AgentEstimate estimate,
        @Nullable Tip tip,
        boolean lost) {
    public String agent() {
        return estimate.id();
    }

    /** Returns the estimate of the agent's tip, or of the agent itself if it has none. */
    public AgentEstimate ofWorkingEnd() {
        return tip == null ? estimate : estimate.transformedBy(tip.offset(), new PoseError(tip.errorM(), 0));
    }

    public PoseReport asLost() {
        return new PoseReport(site, frame, time, stage, estimate, tip, true);
    }
}
