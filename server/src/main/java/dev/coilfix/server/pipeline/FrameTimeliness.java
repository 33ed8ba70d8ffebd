package dev.coilfix.server.pipeline;

import java.util.List;
import java.util.Set;

/**
 * Where a frame lies in time for each agent that it measures. It is decided once, so all stages agree on it.
 *
 * @param lateAgents the agents whose live poses the frame leaves alone. Their refined poses go only to history
 * @param isBacklog whether the frame is late by more than a moment for one of them
 * @param isResent whether the site has had this frame already. It is then late for all its agents
 * @param clockSteps the steps of the agents whose clock is followed anew from this frame on
 */
record FrameTimeliness(Set<String> lateAgents, boolean isBacklog, boolean isResent, List<ClockStep> clockSteps) {
    static FrameTimeliness ofResent(Set<String> agents) {
        return new FrameTimeliness(agents, false, true, List.of());
    }
}
