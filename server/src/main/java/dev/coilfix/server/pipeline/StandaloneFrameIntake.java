package dev.coilfix.server.pipeline;

import static java.util.Objects.requireNonNull;

import dev.coilfix.server.format.pose.PoseReport;
import dev.coilfix.server.format.pose.PoseStage;
import dev.coilfix.server.frame.Frame;
import dev.coilfix.server.frame.FrameReader;
import dev.coilfix.server.platform.ServerMode;
import java.util.List;
import java.util.Objects;
import java.util.function.Function;
import java.util.function.Supplier;
import org.springframework.beans.factory.annotation.Autowired;
import org.springframework.context.annotation.Conditional;
import org.springframework.stereotype.Service;
import reactor.core.publisher.Mono;
import tools.jackson.databind.node.ObjectNode;

/** Hands frames straight to their site's pipeline. */
@Service
@Conditional(ServerMode.Standalone.class)
class StandaloneFrameIntake implements FrameIntake {
    private final Function<String, SitePipeline> pipelineOf;
    private final FrameWorkers workers;

    @Autowired
    StandaloneFrameIntake(PipelineRegistry pipelines, FrameWorkers workers) {
        this(pipelines::of, workers);
    }

    StandaloneFrameIntake(Function<String, SitePipeline> pipelineOf, FrameWorkers workers) {
        this.pipelineOf = pipelineOf;
        this.workers = workers;
    }

    @Override
    public Mono<IntakeResult> submit(FrameSubmission submission) {
        boolean waitsForRefinement = submission.answerStage() != null && submission.answerStage() != PoseStage.INSTANT;
        Supplier<Mono<IntakeResult>> work = () -> readAndSubmit(submission);
        return workers.start(
                submission.sizeForReading(), waitsForRefinement ? () -> workers.refiningOnThisThread(work) : work);
    }

    private Mono<IntakeResult> readAndSubmit(FrameSubmission submission) {
        FrameReader reader = pipelineOf.apply(submission.site()).reader(submission.arrival());
        List<Frame> frames = submission.readFrames(reader);
        if (frames.isEmpty()) {
            return Mono.just(IntakeResult.NO_FRAMES);
        }
        int count = frames.size();
        List<String> readerWarnings = reader.warnings();
        PoseStage answerStage = submission.answerStage();
        Mono<IntakeResult> result = pipelineOf
                .apply(submission.site())
                .submit(frames, submission.arrival(), Objects.requireNonNullElse(answerStage, PoseStage.INSTANT))
                .map(solved -> IntakeResult.solved(
                                count, answerStage == null ? List.of() : toJson(solved.poses()), solved.warnings())
                        .withEarlierWarnings(readerWarnings));
        // Block a source that does not wait for poses, so that it cannot submit frames faster than they are solved.
        return answerStage != null ? result : Mono.just(requireNonNull(result.block()));
    }

    private static List<ObjectNode> toJson(List<PoseReport> poses) {
        return poses.stream().map(PoseReport::toJson).toList();
    }
}
