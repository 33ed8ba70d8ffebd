package dev.coilfix.server.cluster.host;

import dev.coilfix.server.cluster.kafka.ClusterMetrics;
import dev.coilfix.server.cluster.kafka.IncomingRecord;
import dev.coilfix.server.cluster.kafka.StalenessCheck;
import dev.coilfix.server.cluster.record.FrameCheckpoint;
import dev.coilfix.server.cluster.record.FrameReceiptJson;
import dev.coilfix.server.cluster.record.FrameRecord;
import dev.coilfix.server.platform.ServerMode;
import java.time.Duration;
import java.util.List;
import org.jspecify.annotations.Nullable;
import org.springframework.context.annotation.Conditional;
import org.springframework.stereotype.Component;
import tools.jackson.databind.node.ObjectNode;

/**
 * Decides whether a record of frames is solved or skipped as too old. Live frames are worthless once they are stale.
 * A recording is still useful, and a record that an earlier host has started should be finished.
 */
@Component
@Conditional(ServerMode.Cluster.class)
class LateFramePolicy {
    /** Past this age, even a recording or the rest of a started record is skipped, unless its sender still waits. */
    private static final Duration MAX_UPLOAD_AGE = Duration.ofMinutes(1);

    private final StalenessCheck staleness;
    private final ClusterMetrics metrics;

    LateFramePolicy(StalenessCheck staleness, ClusterMetrics metrics) {
        this.staleness = staleness;
        this.metrics = metrics;
    }

    /**
     * Says whether a record is still worth solving.
     *
     * @param checkpoint how far an earlier host got with the record, or null if none has started it
     * @param cameLate whether the record was already stale when this node read it
     */
    boolean shouldSolve(
            IncomingRecord received, FrameRecord frames, @Nullable FrameCheckpoint checkpoint, boolean cameLate) {
        boolean isAwaited = frames.isAwaitedAt(received.age());
        if (!cameLate && (isAwaited || !staleness.isStale(received))) {
            return true;
        }
        if (frames.isRecording() || (checkpoint != null && checkpoint.frames() > 1)) {
            return isAwaited || received.age().compareTo(MAX_UPLOAD_AGE) < 0;
        }
        return checkpoint != null && isAwaited;
    }

    /** Counts a record's unsolved frames as skipped, and returns its receipt. */
    ObjectNode skip(IncomingRecord received, FrameRecord frames, @Nullable FrameCheckpoint checkpoint) {
        if (checkpoint != null && checkpoint.framesLeft() == 0) {
            return FrameReceiptJson.solved(checkpoint.frames(), List.of(), List.of());
        }
        int count = checkpoint == null ? frames.frames() : checkpoint.framesLeft();
        metrics.countSkipped(frames.site(), count);
        return FrameReceiptJson.skipped(
                count,
                (checkpoint == null ? "the frames were " : "the last " + count + " of the frames were ")
                        + received.age().toMillis()
                        + " ms old when the site's host read them, so they were skipped to keep up with live frames:"
                        + " if no node has just failed, check the machines' clocks and load");
    }
}
