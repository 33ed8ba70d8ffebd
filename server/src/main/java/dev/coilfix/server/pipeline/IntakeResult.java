package dev.coilfix.server.pipeline;

import java.util.List;
import java.util.stream.Stream;
import tools.jackson.databind.JsonNode;

/**
 * What became of a {@link FrameSubmission}.
 *
 * @param accepted how many frames it had
 * @param skipped how many of its last frames were not solved
 * @param poses the last frame's poses, if they were asked for and the frames were solved
 * @param warnings those from reading the frames, followed by those from solving them
 */
public record IntakeResult(
        Outcome outcome, int accepted, int skipped, List<? extends JsonNode> poses, List<String> warnings) {
    /** The result of a submission that turned out to hold no frame. */
    public static final IntakeResult NO_FRAMES = solved(0, List.of(), List.of());

    /** A standalone server solves every frame that it accepts, so only a cluster has the other outcomes. */
    public enum Outcome {
        SOLVED,
        /** Kafka has the frames, but the site's host has not answered in time. */
        PENDING,
        /** The frames were too old by the time that the site's host could take them. */
        SKIPPED
    }

    public static IntakeResult solved(int accepted, List<? extends JsonNode> poses, List<String> warnings) {
        return new IntakeResult(Outcome.SOLVED, accepted, 0, poses, warnings);
    }

    /** Returns the same result, with warnings from an earlier step before its own. */
    public IntakeResult withEarlierWarnings(List<String> earlier) {
        return new IntakeResult(
                outcome,
                accepted,
                skipped,
                poses,
                Stream.concat(earlier.stream(), warnings.stream()).toList());
    }
}
