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

/** What a site has said about one agent, and when it last heard from it. */
final class AgentState {
    private final Map<PoseStage, PoseReport> published = new EnumMap<>(PoseStage.class);
    private final Map<PoseStage, FrameOrderKey> newestFrames = new EnumMap<>(PoseStage.class);

    /** Null for a listed agent that has never been heard. */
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

    /** Notes how far another process had come with a stage. */
    void inherit(PoseStage stage, FrameOrderKey order) {
        newestFrames.put(stage, order);
    }

    /** Takes a pose from a frame that names the agent, and returns what to publish: nothing if it has a newer one. */
    Optional<PoseReport> acceptIfNewest(PoseReport pose, FrameOrderKey order, Instant now) {
        FrameOrderKey newest = newestFrames.get(pose.stage());
        // A pose that arrived after now means that the clock was set back, and so it does not count as newer.
        if (newest != null && order.isBefore(newest) && !newest.arrived().isAfter(now)) {
            return Optional.empty();
        }
        // A slow refinement can end after its agent was announced lost, and must not bring it back.
        PoseReport toPublish = lost ? pose.asLost() : pose;
        newestFrames.put(pose.stage(), order);
        published.put(pose.stage(), toPublish);
        return Optional.of(toPublish);
    }

    /** A frame that leaves an agent out says nothing about it, but one that was never heard is worth a word, once. */
    Optional<PoseReport> acceptIfNeverMeasured(PoseReport unlocated) {
        boolean toPublish = silence == null
                && newestFrames.isEmpty()
                && published.putIfAbsent(unlocated.stage(), unlocated) == null;
        return toPublish ? Optional.of(unlocated) : Optional.empty();
    }

    /** Ends a stage, and returns the pose that says so: its last one must not go on passing for current. */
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

    /** Marks the agent as lost, and returns the poses that say so. */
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
