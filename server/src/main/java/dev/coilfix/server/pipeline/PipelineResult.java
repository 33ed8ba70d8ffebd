package dev.coilfix.server.pipeline;

import dev.coilfix.server.format.pose.PoseReport;
import java.util.List;
import java.util.stream.Stream;

/** A pipeline's answer to the sender of one or more frames: the last frame's poses, and warnings from any of them. */
public record PipelineResult(List<PoseReport> poses, List<String> warnings) {
    private static final int MAX_WARNINGS = 5;

    PipelineResult followedBy(PipelineResult later) {
        return new PipelineResult(
                later.poses,
                Stream.concat(warnings.stream(), later.warnings.stream())
                        .distinct()
                        .limit(MAX_WARNINGS)
                        .toList());
    }
}
