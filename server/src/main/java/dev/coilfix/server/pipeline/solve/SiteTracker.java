package dev.coilfix.server.pipeline.solve;

import dev.coilfix.core.estimation.AgentEstimate;
import dev.coilfix.core.estimation.Solution;
import dev.coilfix.core.estimation.Tracker;
import dev.coilfix.core.network.Network;
import dev.coilfix.server.format.TimeFormat;
import java.time.Instant;
import java.util.HashMap;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * Runs the library's {@link Tracker} over a site's frames. It gives the tracked poses, and the velocities with which
 * the estimators correct links that were read at different times. The sender's thread and a worker thread may call it
 * at the same time.
 */
final class SiteTracker {
    private final Tracker tracker;
    private final boolean tracksEveryFrame;

    /** For each restarted agent, the number of the first frame that counts. Earlier ones may still await refinement. */
    private final Map<String, Long> firstFrames = new HashMap<>();

    /** Times are counted from the first frame's time, because a double cannot hold Unix time precisely enough. */
    private @Nullable Instant epoch;

    /** If {@code tracksEveryFrame} is false, only frames whose links were read at different times are tracked. */
    SiteTracker(Network network, boolean tracksEveryFrame) {
        tracker = new Tracker(network);
        this.tracksEveryFrame = tracksEveryFrame;
    }

    /** Returns the previous poses to give an estimator. If the links have ages, they carry the agents' motion. */
    Solution previousPosesOf(SolverInput input) {
        if (!input.hasLinkAges()) {
            return input.previousPoses();
        }
        Solution tracked = latest(input.time());
        return Solution.of(input.previousPoses().agents().stream()
                .map(recent -> tracked.agent(recent.id()).isLocated() ? tracked.agent(recent.id()) : recent)
                .toList());
    }

    private synchronized Solution latest(Instant time) {
        return tracker.latest(secondsSinceEpoch(time));
    }

    synchronized void restart(Set<String> agents, long firstFrameNumber) {
        for (String agent : agents) {
            tracker.reset(agent);
            firstFrames.put(agent, firstFrameNumber);
        }
    }

    /** Filters the refined estimates of the agents that the frame renews, and returns the others unchanged. */
    synchronized Solution update(SolverInput input, Solution refined) {
        firstFrames.values().removeIf(first -> first <= input.frame());
        if (!tracksEveryFrame && !input.hasLinkAges()) {
            return refined;
        }
        Predicate<AgentEstimate> renewed = agent -> input.renews(agent.id()) && !firstFrames.containsKey(agent.id());
        Solution filtered = tracker.update(
                secondsSinceEpoch(input.time()),
                Solution.of(refined.agents().stream().filter(renewed).toList()));
        return Solution.of(refined.agents().stream()
                .map(agent -> renewed.test(agent) ? filtered.agent(agent.id()) : agent)
                .toList());
    }

    private double secondsSinceEpoch(Instant time) {
        epoch = Objects.requireNonNullElse(epoch, time);
        return TimeFormat.secondsBetween(epoch, time);
    }
}
