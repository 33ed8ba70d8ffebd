package dev.coilfix.server.pipeline;

import dev.coilfix.core.geometry.Rotation;
import dev.coilfix.server.format.pose.PoseReport;
import dev.coilfix.server.format.pose.PoseStage;
import dev.coilfix.server.format.pose.PublishedPose;
import dev.coilfix.server.site.Site;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.EnumMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/** One agent's clock, its newest published pose at each stage, and whether its poses have stopped being renewed. */
final class AgentState {
    private final AgentClock clock = new AgentClock();
    private final Map<PoseStage, StagePose> published = new EnumMap<>(PoseStage.class);

    /** The orientation of each stage's last located pose, which decides the sign of the next one's quaternion. */
    private final Map<PoseStage, Rotation> orientations = new EnumMap<>(PoseStage.class);

    private final long createdNanos = System.nanoTime();

    /** This is null until a frame has measured the agent. */
    private @Nullable SilenceDetector silence;

    private boolean lost;

    private record StagePose(PoseReport pose, long publishedNanos) {}

    AgentClock.Timeliness classify(FrameOrderKey order, Instant now, long nowNanos, @Nullable Duration lostAfter) {
        Duration timeout = silence != null
                ? silence.timeout(lostAfter)
                : Objects.requireNonNullElse(lostAfter, Site.DEFAULT_LOST_AFTER);
        return clock.classify(order, now, Duration.ofNanos(silentNanos(nowNanos)), timeout);
    }

    @Nullable
    Instant newestTime() {
        return clock.newestTime();
    }

    /** Restarts the timeout. Only a frame that is the agent's newest does that. */
    void recordFrame(long nowNanos) {
        lost = false;
        if (silence == null) {
            silence = new SilenceDetector(nowNanos);
        } else {
            silence.recordFrame(nowNanos);
        }
    }

    /** Records a pose that the site's previous host published. */
    void inherit(PublishedPose pose, Instant now) {
        inheritTime(pose.time(), now);
        if (pose.toJson().has("orientation")) {
            orientations.put(pose.stage(), pose.agentPose().orientation());
        }
    }

    void inheritTime(Instant newest, Instant now) {
        clock.inherit(new FrameOrderKey(newest, now));
    }

    /** Takes a pose from the agent's newest frame, and returns it as it is to be published. */
    PoseReport accept(PoseReport solved, long nowNanos) {
        PoseReport pose = withContinuousSign(solved);
        if (pose.estimate().isLocated()) {
            orientations.put(pose.stage(), pose.agentPose().orientation());
        }
        // A slow refinement can finish after its agent was published as lost, and must not make it look present.
        PoseReport toPublish = pose.withLost(lost);
        published.put(pose.stage(), new StagePose(toPublish, nowNanos));
        return toPublish;
    }

    /** A stage's first pose takes its sign from the instant stage, so that the stages start out alike. */
    PoseReport withContinuousSign(PoseReport pose) {
        Rotation previous = orientations.getOrDefault(pose.stage(), orientations.get(PoseStage.INSTANT));
        return previous == null ? pose : pose.withSignNearest(previous);
    }

    /** Returns the pose that was published for the same frame and stage, if that is still the agent's newest. */
    Optional<PoseReport> publishedVersionOf(PoseReport pose) {
        return Optional.ofNullable(published.get(pose.stage()))
                .map(each -> each.pose.withLost(false))
                .filter(each -> each.frame() == pose.frame());
    }

    /**
     * Takes the unlocated pose of a listed agent that a frame does not measure. It is published only for an agent that
     * has never been measured, and only once, so that dashboards learn that the agent exists.
     */
    Optional<PoseReport> acceptIfNeverMeasured(PoseReport unlocated, long nowNanos) {
        boolean toPublish = clock.newestTime() == null
                && published.putIfAbsent(unlocated.stage(), new StagePose(unlocated, nowNanos)) == null;
        return toPublish ? Optional.of(unlocated) : Optional.empty();
    }

    /**
     * Stops publishing a stage. Returns its last pose marked as lost, so that nobody takes that pose for a current one.
     */
    List<PoseReport> endStage(PoseStage stage) {
        List<PoseReport> toPublish = markLost(each -> each.pose.stage() == stage);
        published.remove(stage);
        return toPublish;
    }

    /**
     * Returns the poses whose timeout has just passed, marked as lost. Each stage has a timeout of its own too, because
     * refinement can stall while frames keep coming.
     */
    List<PoseReport> expire(long nowNanos, @Nullable Duration lostAfter) {
        if (lost || silence == null) {
            return List.of();
        }
        if (silence.hasTimedOut(nowNanos, lostAfter)) {
            return markLost();
        }
        long timeoutNanos = silence.timeout(lostAfter).toNanos();
        return markLost(each -> each.pose.estimate().isLocated() && nowNanos - each.publishedNanos > timeoutNanos);
    }

    /** A listed agent that no frame has ever measured does not count as silent. */
    long silentNanos(long nowNanos) {
        if (silence != null) {
            return silence.silentNanos(nowNanos);
        }
        return clock.newestTime() == null ? 0 : nowNanos - createdNanos;
    }

    boolean isLost() {
        return lost;
    }

    /** Marks the agent as lost, and returns its last poses with that status, to be published. */
    List<PoseReport> markLost() {
        lost = true;
        return markLost(each -> true);
    }

    private List<PoseReport> markLost(Predicate<StagePose> which) {
        List<PoseReport> toPublish = new ArrayList<>();
        for (Map.Entry<PoseStage, StagePose> entry : published.entrySet()) {
            StagePose each = entry.getValue();
            if (!each.pose.lost() && which.test(each)) {
                entry.setValue(new StagePose(each.pose.withLost(true), each.publishedNanos));
                toPublish.add(entry.getValue().pose);
            }
        }
        return toPublish;
    }
}
