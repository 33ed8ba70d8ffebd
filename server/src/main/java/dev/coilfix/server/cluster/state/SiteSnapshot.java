package dev.coilfix.server.cluster.state;

import dev.coilfix.server.cluster.record.RelayedPose;
import dev.coilfix.server.format.pose.PoseStage;
import dev.coilfix.server.format.pose.ZoneEvent;
import dev.coilfix.server.output.zone.ZoneMembership;
import dev.coilfix.server.pipeline.SilenceDetector;
import java.time.Duration;
import java.util.EnumMap;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/** The latest published state of a site: each agent's newest pose at each stage, and the zones that it is in. */
public final class SiteSnapshot {
    /** The database is normally a few events behind the topic, and this many leaves a wide margin. */
    private static final int MAX_RECENT_EXITS = 2048;

    private final Map<String, Map<PoseStage, PoseEntry>> poses = new LinkedHashMap<>();
    private final Map<String, SilenceDetector> silenceDetectors = new HashMap<>();
    private final Set<AgentInZone> recentExits = new LinkedHashSet<>();
    private ZoneMembership zones = new ZoneMembership();

    private record AgentInZone(String agent, String zone) {
        AgentInZone(ZoneEvent event) {
            this(event.where().agent(), event.zone());
        }
    }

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
        zones.apply(event);
        AgentInZone key = new AgentInZone(event);
        recentExits.remove(key);
        if (!event.entered() && recentExits.add(key) && recentExits.size() > MAX_RECENT_EXITS) {
            recentExits.remove(recentExits.iterator().next());
        }
    }

    /**
     * Adds the stored zone entries that the topic does not contradict, and returns a copy of the result. Each source
     * needs the other: the database lacks the last events of a host that died, and a node that has just started has
     * read only the topic's end.
     */
    public ZoneMembership mergeZones(ZoneMembership stored) {
        stored.forEachEntry(entry -> {
            if (!recentExits.contains(new AgentInZone(entry))) {
                zones.addIfAbsent(entry);
            }
        });
        return zones.copy();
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

    public void forEachZoneEntry(Consumer<ZoneEvent> action) {
        zones.forEachEntry(action);
    }

    public SiteSnapshot copy() {
        SiteSnapshot copy = new SiteSnapshot();
        poseEntries().forEach(copy::put);
        copy.zones = zones.copy();
        copy.recentExits.addAll(recentExits);
        return copy;
    }
}
