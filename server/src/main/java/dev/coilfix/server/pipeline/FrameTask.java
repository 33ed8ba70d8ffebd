package dev.coilfix.server.pipeline;

import static java.util.Objects.requireNonNull;

import dev.coilfix.core.estimation.Solution;
import dev.coilfix.server.format.pose.PoseReport;
import dev.coilfix.server.format.pose.PoseStage;
import dev.coilfix.server.frame.Frame;
import dev.coilfix.server.pipeline.solve.FrameSolver;
import dev.coilfix.server.pipeline.solve.SolvedFrame;
import dev.coilfix.server.pipeline.solve.SolverInput;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.function.LongUnaryOperator;
import org.jspecify.annotations.Nullable;
import reactor.core.publisher.Mono;
import reactor.core.publisher.Sinks;

/**
 * One frame on its way through a {@link SitePipeline}: what the steps have worked out so far, and the answer that its
 * sender gets. Only one step uses it at a time.
 */
final class FrameTask {
    private static final String LATE_WARNING =
            "a frame is older than an agent's newest pose, or is otherwise part of a backlog, so it was solved for history but did not replace that pose";

    private final ArrivalTime arrival;
    private final FrameOrderKey order;
    private final long fingerprint;
    private final PoseStage answerStage;
    private boolean awaitsRefinement;
    private final LongUnaryOperator numbering;
    private final int ownLinks;

    // The steps fill these in. What later steps do not need is cleared, since many tasks may wait for refinement.
    private Sinks.@Nullable One<PipelineResult> result = Sinks.one();
    private @Nullable Frame frame;
    private long number;
    private @Nullable FrameSolver solver;
    private Set<String> measuredAgents = Set.of();
    private @Nullable FrameTimeliness timeliness;
    private @Nullable SolverInput input;
    private @Nullable SolvedFrame refined;
    private @Nullable SolvedFrame unpublished;
    private @Nullable PipelineResult answer;
    private final List<String> timeWarnings = new ArrayList<>();
    private boolean handedOver;

    /**
     * Makes the task for a frame that has not been admitted yet.
     *
     * @param answerStage the stage whose poses the sender is answered with
     * @param awaitsRefinement whether the answer waits for the last step. Only then is the frame sure to be refined
     * @param numbering turns the site's next frame number into the one that this frame gets
     */
    FrameTask(
            Frame frame,
            long fingerprint,
            ArrivalTime arrival,
            PoseStage answerStage,
            boolean awaitsRefinement,
            LongUnaryOperator numbering) {
        this.frame = frame;
        this.arrival = arrival;
        this.answerStage = answerStage;
        this.awaitsRefinement = awaitsRefinement;
        this.numbering = numbering;
        ownLinks = frame.readings().size();
        order = new FrameOrderKey(frame.time(), arrival.wallClock());
        this.fingerprint = fingerprint;
    }

    /** Fixes the frame's number, and the solver that all of its steps use even if the site changes meanwhile. */
    void admit(FrameSolver currentSolver, long nextNumber) {
        solver = currentSolver;
        number = numbering.applyAsLong(nextNumber);
    }

    /**
     * Notes where the frame lies in time. The sender of a backlog waits for refinement, so that none of it is skipped.
     */
    void setTimeliness(Set<String> measured, FrameTimeliness decided) {
        measuredAgents = measured;
        timeliness = decided;
        awaitsRefinement |= decided.isBacklog();
        if (!decided.isResent() && !decided.lateAgents().isEmpty()) {
            warn(LATE_WARNING);
        }
    }

    /** Adds a warning to the sender's answer, whatever its stage. */
    void warn(String warning) {
        timeWarnings.add(warning);
    }

    SolverInput joinFrameWindow() {
        input = solver().joinFrameWindow(
                        frame(),
                        number,
                        fingerprint,
                        measuredAgents,
                        requireNonNull(timeliness).lateAgents());
        frame = null;
        return input;
    }

    void solveWithPairMl() {
        SolvedFrame instant = solver().solveWithPairMl(input());
        solver().rememberPoses(instant);
        unpublished = instant;
    }

    /** Returns this frame as a job for the refinement queue, which runs the remaining steps when its turn comes. */
    RefinementQueue.Job toRefinementJob(Runnable remainingSteps) {
        handedOver = true;
        // A frame that is sent again publishes nothing, so it must not replace its original in the queue.
        return new RefinementQueue.Job(
                isResent() ? Set.of() : measuredAgents,
                order,
                !awaitsRefinement,
                WorkloadSize.ofLinks(input().links().size()),
                awaitsRefinement ? 0 : SiteMemoryAccount.bytesOf(input(), ownLinks),
                remainingSteps);
    }

    void solveWithTurboLs() {
        refined = solver().solveWithTurboLs(input());
        unpublished = refined;
    }

    void track() {
        unpublished = solver().track(requireNonNull(refined)).orElse(null);
    }

    /** Returns the result of the latest solving step, once. */
    Optional<SolvedFrame> takeUnpublished() {
        Optional<SolvedFrame> solved = Optional.ofNullable(unpublished);
        unpublished = null;
        return solved;
    }

    /**
     * Keeps a stage's poses and warnings if the sender is to be answered with them. Tracked poses keep the warnings of
     * the refined ones.
     * @param poses the stage's poses, as they were published
     */
    void onPublished(SolvedFrame solved, List<PoseReport> poses) {
        List<String> warnings = new ArrayList<>();
        if (solved.stage() != PoseStage.TRACKED) {
            warnings.addAll(solver().warningsOf(solved));
            warnings.addAll(timeWarnings);
        } else if (answer != null) {
            warnings.addAll(answer.warnings());
        }
        // Refined poses stand in for tracked ones, in case tracking was turned off after the sender asked.
        boolean isFallback = solved.stage() == PoseStage.REFINED && answerStage == PoseStage.TRACKED;
        if (solved.stage() == answerStage || isFallback) {
            answer = new PipelineResult(poses, warnings);
        }
        if (!awaitsRefinement) {
            complete();
        }
    }

    /** Answers the sender, unless that has been done already. */
    void complete() {
        if (result != null) {
            result.tryEmitValue(requireNonNull(answer));
        }
        result = null;
        answer = null;
    }

    /** Passes a failure to the sender, unless it has been answered already. */
    void fail(Throwable failure) {
        if (result != null) {
            result.tryEmitError(failure);
        }
    }

    /** Returns the sender's answer. It must be called before the first step. */
    Mono<PipelineResult> result() {
        return requireNonNull(result).asMono();
    }

    Frame frame() {
        return requireNonNull(frame);
    }

    long number() {
        return number;
    }

    long fingerprint() {
        return fingerprint;
    }

    boolean isResent() {
        return timeliness != null && timeliness.isResent();
    }

    SolverInput input() {
        return requireNonNull(input);
    }

    Solution refinedSolution() {
        return requireNonNull(refined).solution();
    }

    FrameOrderKey order() {
        return order;
    }

    long nanosSinceArrival() {
        return System.nanoTime() - arrival.nanos();
    }

    boolean isHandedOver() {
        return handedOver;
    }

    private FrameSolver solver() {
        return requireNonNull(solver);
    }
}
