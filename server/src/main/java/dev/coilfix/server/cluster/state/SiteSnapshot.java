package dev.coilfix.server.cluster.state;

import dev.coilfix.server.cluster.record.RelayedPose;
import dev.coilfix.server.format.pose.PoseStage;
import dev.coilfix.server.format.pose.ZoneEvent;
import dev.coilfix.server.pipeline.SilenceDetector;
import java.time.Duration;
import java.util.EnumMap;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.TimeUnit;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/** The latest published state of a site: each agent's newest pose at each stage, and the zones that it is in. */
public final class SiteSnapshot {
    private final Map<String, Map<PoseStage, PoseEntry>> poses = new LinkedHashMap<>();
    private final Map<List<String>, ZoneEvent> zoneEntries = new LinkedHashMap<>();
    private final Map<String, SilenceDetector> silenceDetectors = new HashMap<>();

    /**
     * A pose, and when it was published.
     *
     * @param adaptiveTimeout how long its agent may be silent before it is lost, judging by its frame rate
     * @param presumedLost whether this node has reported the agent as lost to its outputs, although the host has not
     */
    public record PoseEntry(RelayedPose pose, long publishedMs, Duration adaptiveTimeout, boolean presumedLost) {
        public boolean isOverdue(long nowMs, @Nullable Duration lostAfter) {
            return presumedLost
                    || nowMs - publishedMs
                            > Objects.requireNonNullElse(lostAfter, adaptiveTimeout)
                                    .toMillis();
        }

        RelayedPose asPublished() {
            return presumedLost ? pose.asLost() : pose;
        }
    }

    public void put(RelayedPose pose, long publishedMs) {
        long nanos = TimeUnit.MILLISECONDS.toNanos(publishedMs);
        SilenceDetector silence = silenceDetectors.get(pose.agent());
        if (silence == null) {
            silence = new SilenceDetector(nanos);
            silenceDetectors.put(pose.agent(), silence);
        } else if (pose.stage() == PoseStage.INSTANT && !pose.lost()) {
            silence.recordFrame(nanos);
        }
        put(new PoseEntry(pose, publishedMs, Duration.ofNanos(silence.adaptiveTimeoutNanos()), false));
    }

    private void put(PoseEntry entry) {
        poses.computeIfAbsent(entry.pose.agent(), agent -> new EnumMap<>(PoseStage.class))
                .put(entry.pose.stage(), entry);
    }

    /** Marks some poses as lost, and returns those of them that were not lost before. */
    List<RelayedPose> presumeLost(Predicate<PoseEntry> which) {
        List<PoseEntry> changed = poseEntries().stream()
                .filter(each -> !each.presumedLost && !each.pose.lost() && which.test(each))
                .map(each -> new PoseEntry(each.pose, each.publishedMs, each.adaptiveTimeout, true))
                .toList();
        changed.forEach(this::put);
        return changed.stream().map(PoseEntry::asPublished).toList();
    }

    public void put(ZoneEvent event) {
        List<String> key = List.of(event.where().agent(), event.zone());
        if (event.entered()) {
            zoneEntries.put(key, event);
        } else {
            zoneEntries.remove(key);
        }
    }

    public void forget(String agent) {
        poses.remove(agent);
        silenceDetectors.remove(agent);
    }

    boolean hasPoseOfSameAgentAndStage(RelayedPose pose) {
        return poses.getOrDefault(pose.agent(), Map.of()).containsKey(pose.stage());
    }

    List<String> agents() {
        return List.copyOf(poses.keySet());
    }

    public List<PoseEntry> poseEntries() {
        return poses.values().stream()
                .flatMap(byStage -> byStage.values().stream())
                .toList();
    }

    public List<RelayedPose> poses() {
        return poseEntries().stream().map(PoseEntry::asPublished).toList();
    }

    public List<ZoneEvent> zoneEntries() {
        return List.copyOf(zoneEntries.values());
    }

    public SiteSnapshot copy() {
        SiteSnapshot copy = new SiteSnapshot();
        poseEntries().forEach(copy::put);
        copy.zoneEntries.putAll(zoneEntries);
        return copy;
    }
}
