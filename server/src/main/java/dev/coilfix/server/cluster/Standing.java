package dev.coilfix.server.cluster;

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
import org.jspecify.annotations.Nullable;

/** What still stands of all that has been published of a site: each agent's newest poses, and the zones it is in. */
final class Standing {
    private final Map<String, Map<PoseStage, Dated>> poses = new LinkedHashMap<>();
    private final Map<List<String>, ZoneEvent> entries = new LinkedHashMap<>();
    private final Map<String, SilenceDetector> silences = new HashMap<>();

    /**
     * A pose, and when it was published.
     *
     * @param usualLimit how long its agent may be quiet, judging by its rate
     * @param presumedLost whether this node has told its audiences so without the host's word
     */
    record Dated(RelayedPose pose, long publishedMs, Duration usualLimit, boolean presumedLost) {
        boolean isOverdue(long nowMs, @Nullable Duration lostAfter) {
            return presumedLost
                    || nowMs - publishedMs
                            > Objects.requireNonNullElse(lostAfter, usualLimit).toMillis();
        }

        RelayedPose asAnnounced() {
            return presumedLost ? pose.asLost() : pose;
        }
    }

    void put(RelayedPose pose, long publishedMs) {
        long nanos = TimeUnit.MILLISECONDS.toNanos(publishedMs);
        SilenceDetector silence = silences.get(pose.agent());
        if (silence == null) {
            silence = new SilenceDetector(nanos);
            silences.put(pose.agent(), silence);
        } else if (pose.stage() == PoseStage.INSTANT && !pose.lost()) {
            silence.recordFrame(nanos);
        }
        put(new Dated(pose, publishedMs, Duration.ofNanos(silence.adaptiveTimeoutNanos()), false));
    }

    private void put(Dated dated) {
        poses.computeIfAbsent(dated.pose.agent(), agent -> new EnumMap<>(PoseStage.class))
                .put(dated.pose.stage(), dated);
    }

    /** Returns the poses that say so, of the agents that were not lost yet. */
    List<RelayedPose> presumeAllLost() {
        List<Dated> changed = dated().stream()
                .filter(each -> !each.presumedLost && !each.pose.lost())
                .map(each -> new Dated(each.pose, each.publishedMs, each.usualLimit, true))
                .toList();
        changed.forEach(this::put);
        return changed.stream().map(Dated::asAnnounced).toList();
    }

    void put(ZoneEvent crossing) {
        List<String> key = List.of(crossing.where().agent(), crossing.zone());
        if (crossing.entered()) {
            entries.put(key, crossing);
        } else {
            entries.remove(key);
        }
    }

    void forget(String agent) {
        poses.remove(agent);
        silences.remove(agent);
    }

    boolean hasPoseLike(RelayedPose pose) {
        return poses.getOrDefault(pose.agent(), Map.of()).containsKey(pose.stage());
    }

    List<String> agents() {
        return List.copyOf(poses.keySet());
    }

    List<Dated> dated() {
        return poses.values().stream()
                .flatMap(byStage -> byStage.values().stream())
                .toList();
    }

    List<RelayedPose> poses() {
        return dated().stream().map(Dated::asAnnounced).toList();
    }

    List<ZoneEvent> entries() {
        return List.copyOf(entries.values());
    }

    Standing copy() {
        Standing copy = new Standing();
        dated().forEach(copy::put);
        copy.entries.putAll(entries);
        return copy;
    }
}
