package dev.coilfix.server.pipeline.solve;

import dev.coilfix.core.estimation.AgentEstimate;
import dev.coilfix.core.estimation.Estimator;
import dev.coilfix.core.estimation.Solution;
import dev.coilfix.core.estimation.Tracker;
import dev.coilfix.core.network.Network;
import java.time.Duration;
import java.time.Instant;
import java.util.Objects;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/** Follows a site's agents over its frames. The instant and the refined stage may use it at once. */
public final class SiteTracker {
    private final Tracker tracker;
    private final boolean always;

    /** Times are counted from the first frame's, since a double cannot hold Unix time to the microsecond for long. */
    private @Nullable Instant epoch;

    /** Unless it is to follow always, it does so only for frames whose links need correcting for motion. */
    public SiteTracker(Network network, boolean always) {
        tracker = new Tracker(network);
        this.always = always;
    }

    /** Solves a scene, and corrects its links for the motion that has been seen so far. */
    public Solution solve(SolverInput input, Estimator estimator) {
        if (!input.hasLinkAges()) {
            return input.solveWith(estimator);
        }
        Solution tracked = latest(input.time());
        return estimator.locate(
                input.links(),
                Solution.of(input.previousPoses().agents().stream()
                        .map(recent -> tracked.agent(recent.id()).isLocated() ? tracked.agent(recent.id()) : recent)
                        .toList()));
    }

    private synchronized Solution latest(Instant time) {
        return tracker.latest(seconds(time));
    }

    /**
     * Takes a scene's refined estimates, and returns them with those of the agents that the frame itself names
     * filtered.
     */
    public synchronized Solution update(SolverInput input, Solution refined) {
        if (!always && !input.hasLinkAges()) {
            return refined;
        }
        Predicate<AgentEstimate> heard = agent -> input.measuredAgents().contains(agent.id());
        Solution filtered = tracker.update(
                seconds(input.time()),
                Solution.of(refined.agents().stream().filter(heard).toList()));
        return Solution.of(refined.agents().stream()
                .map(agent -> heard.test(agent) ? filtered.agent(agent.id()) : agent)
                .toList());
    }

    private double seconds(Instant time) {
        epoch = Objects.requireNonNullElse(epoch, time);
        Duration since = Duration.between(epoch, time);
        return since.getSeconds() + since.getNano() / 1e9;
    }
}
