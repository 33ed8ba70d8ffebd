package dev.coilfix.server.pipeline;

import dev.coilfix.server.pipeline.solve.FrameSolver;
import java.util.OptionalLong;
import java.util.Set;
import java.util.stream.Collectors;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The first step of a {@link SitePipeline}. It numbers each frame, and decides whether it is new, late or sent again,
 * and whether its sender's clock has stepped. Only {@link #forgetFailed} may be called without the pipeline's lock.
 */
final class FrameAdmitter {
    private static final Logger LOG = LoggerFactory.getLogger(FrameAdmitter.class);

    private final String siteId;
    private final FrameNumberAllocator frameNumbers;
    private final AgentRegistry agents;
    private final PipelineMetrics metrics;
    private final RecentFrameIndex recentFrames = new RecentFrameIndex();

    /** Earlier frames were solved before the site was last changed, or a track was reset. */
    private long firstNumberSinceChange;

    FrameAdmitter(String siteId, FrameNumberAllocator frameNumbers, AgentRegistry agents, PipelineMetrics metrics) {
        this.siteId = siteId;
        this.frameNumbers = frameNumbers;
        this.agents = agents;
        this.metrics = metrics;
    }

    void admit(FrameTask task, FrameSolver solver) {
        OptionalLong earlierNumber = recentFrames.numberOf(task.fingerprint());
        boolean isUnchanged = earlierNumber.orElse(-1) >= firstNumberSinceChange;
        task.admit(solver, isUnchanged ? earlierNumber.getAsLong() : frameNumbers.next());
        metrics.frames.increment();
        Set<String> measured = solver.agentsMeasuredBy(task.frame());
        // After a change, the same readings give another pose, which is published unless that would revive a lost
        // agent.
        if (isUnchanged || (earlierNumber.isPresent() && agents.isAnyLost(measured))) {
            admitResent(task, measured);
        } else {
            earlierNumber.ifPresent(outdated -> recentFrames.remove(task.fingerprint()));
            admitNew(task, measured, solver);
        }
    }

    private void admitResent(FrameTask task, Set<String> measured) {
        task.setTimeliness(measured, FrameTimeliness.ofResent(measured));
        metrics.resentFrames.increment();
        if (agents.isAnyLost(measured)) {
            task.warn(
                    "this frame was sent before with the same time and readings, so it does not renew a lost agent's pose: give each frame its own time, or none");
        }
    }

    private void admitNew(FrameTask task, Set<String> measured, FrameSolver solver) {
        FrameTimeliness timeliness = agents.classify(measured, task.order());
        task.setTimeliness(measured, timeliness);
        recentFrames.add(task.fingerprint(), task.number());
        if (!timeliness.lateAgents().isEmpty()) {
            metrics.lateFrames.increment();
        }
        if (!timeliness.clockSteps().isEmpty()) {
            solver.restart(
                    timeliness.clockSteps().stream().map(ClockStep::agent).collect(Collectors.toSet()), task.number());
            ClockStep step = timeliness.clockSteps().get(0);
            metrics.record(step);
            task.warn(step.describe());
            LOG.warn("In site {}, {}", siteId, step.describe());
        }
    }

    /** Notes that frames will be solved differently from now on, and returns the number of the first such frame. */
    long markChange() {
        firstNumberSinceChange = frameNumbers.peek();
        return firstNumberSinceChange;
    }

    /** Makes the retry of a frame that has failed count as a new frame. */
    void forgetFailed(FrameTask task) {
        if (!task.isResent()) {
            recentFrames.remove(task.fingerprint());
        }
    }
}
