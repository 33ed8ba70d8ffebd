package dev.coilfix.server.pipeline;

import dev.coilfix.server.format.pose.PoseReport;
import java.util.List;
import java.util.stream.Stream;

/** What the sender of frames is told: the last frame's poses, and what looked wrong on the way. */
public record FrameResult(List<PoseReport> poses, List<String> warnings) {
    private static final int MAX_WARNINGS = 5;

    FrameResult followedBy(FrameResult later) {
        return new FrameResult(
                later.poses,
                Stream.concat(warnings.stream(), later.warnings.stream())
                        .distinct()
                        .limit(MAX_WARNINGS)
                        .toList());
    }
}
