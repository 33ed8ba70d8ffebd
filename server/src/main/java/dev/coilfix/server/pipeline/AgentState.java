package dev.coilfix.server.pipeline;

import dev.coilfix.server.format.pose.PoseReport;
import dev.coilfix.server.format.pose.PoseStage;
import java.time.Duration;
import java.time.Instant;
import java.util.EnumMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** One agent's newest published pose at each stage, and whether its frames have stopped. */
final class AgentState {
    private final Map<PoseStage, PoseReport> published = new EnumMap<>(PoseStage.class);
    private final Map<PoseStage, FrameOrderKey> newestFrames = new EnumMap<>(PoseStage.class);

    /** This is null until a frame has measured the agent. */
    private @Nullable SilenceDetector silence;

    private boolean lost;

    void recordFrame(long nowNanos) {
        lost = false;
        if (silence == null) {
            silence = new SilenceDetector(nowNanos);
        } else {
            silence.recordFrame(nowNanos);
        }
    }

    /** Records the newest frame that the site's previous host published for this agent at a stage. */
    void inherit(PoseStage stage, FrameOrderKey order) {
        newestFrames.put(stage, order);
    }

    /** Takes a pose from a frame that measures the agent. Returns the pose to publish, or nothing if it is outdated. */
    Optional<PoseReport> acceptIfNewest(PoseReport pose, FrameOrderKey order, Instant now) {
        FrameOrderKey newest = newestFrames.get(pose.stage());
        // If the newest frame seems to have arrived in the future, the clock was set back, and it no longer counts.
        if (newest != null && order.isBefore(newest) && !newest.arrived().isAfter(now)) {
            return Optional.empty();
        }
        // A slow refinement can finish after its agent was published as lost, and must not make it look present.
        PoseReport toPublish = lost ? pose.asLost() : pose;
        newestFrames.put(pose.stage(), order);
        published.put(pose.stage(), toPublish);
        return Optional.of(toPublish);
    }

    /**
     * Takes the unlocated pose of a listed agent that a frame does not measure. It is published only for an agent that
     * has never been measured, and only once, so that dashboards learn that the agent exists.
     */
    Optional<PoseReport> acceptIfNeverMeasured(PoseReport unlocated) {
        boolean toPublish = silence == null
                && newestFrames.isEmpty()
                && published.putIfAbsent(unlocated.stage(), unlocated) == null;
        return toPublish ? Optional.of(unlocated) : Optional.empty();
    }

    /**
     * Stops publishing a stage. Returns its last pose marked as lost, so that nobody takes that pose for a current one.
     */
    List<PoseReport> endStage(PoseStage stage) {
        return Stream.ofNullable(published.remove(stage))
                .filter(pose -> !pose.lost())
                .map(PoseReport::asLost)
                .toList();
    }

    boolean hasJustTimedOut(long nowNanos, @Nullable Duration lostAfter) {
        return !lost && silence != null && silence.hasTimedOut(nowNanos, lostAfter);
    }

    long silentNanos(long nowNanos) {
        return silence != null ? silence.silentNanos(nowNanos) : 0;
    }

    /** Marks the agent as lost, and returns its last poses with that status, to be published. */
    List<PoseReport> markLost() {
        lost = true;
        List<PoseReport> toPublish = published.values().stream()
                .filter(pose -> !pose.lost())
                .map(PoseReport::asLost)
                .toList();
        toPublish.forEach(pose -> published.put(pose.stage(), pose));
        return toPublish;
    }
}
