package dev.coilfix.server.cluster.state;

import dev.coilfix.server.cluster.record.RelayedPose;
import dev.coilfix.server.format.Json;
import dev.coilfix.server.format.pose.PoseStage;
import dev.coilfix.server.format.pose.ZoneEvent;
import dev.coilfix.server.output.zone.ZoneMembership;
import java.time.Duration;
import java.util.EnumMap;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.function.Consumer;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ArrayNode;
import tools.jackson.databind.node.ObjectNode;

/** The latest published state of a site: each agent's newest pose at each stage, and the zones that it is in. */
public final class SiteSnapshot {
    /** The database is normally a few events behind the topic, and this many leaves a wide margin. */
    private static final int MAX_RECENT_EXITS = 2048;

    private final Map<String, Map<PoseStage, PoseEntry>> poses = new LinkedHashMap<>();
    private final Map<String, AgentTimeoutEstimator> timeouts = new HashMap<>();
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

        public RelayedPose asPublished() {
            return presumedLost ? pose.asLost() : pose;
        }
    }

    public void put(RelayedPose pose, long publishedMs) {
        AgentTimeoutEstimator estimator = timeouts.get(pose.agent());
        if (estimator == null) {
            estimator = new AgentTimeoutEstimator(publishedMs);
            timeouts.put(pose.agent(), estimator);
        } else if (pose.stage() == PoseStage.INSTANT && !pose.lost()) {
            estimator.recordFrame(publishedMs);
        }
        put(new PoseEntry(pose, publishedMs, estimator.timeout(), false));
    }

    /** Adds a pose from a recap, with its host's adaptive timeout. Returns whether the snapshot lacked the pose. */
    boolean putRecap(RelayedPose pose, long publishedMs, Duration timeoutOfHost) {
        AgentTimeoutEstimator estimator =
                timeouts.computeIfAbsent(pose.agent(), agent -> new AgentTimeoutEstimator(publishedMs));
        estimator.recordTimeoutOfHost(timeoutOfHost);
        PoseEntry known = poses.getOrDefault(pose.agent(), Map.of()).get(pose.stage());
        put(
                known == null
                        ? new PoseEntry(pose, publishedMs, estimator.timeout(), false)
                        : new PoseEntry(known.pose, known.publishedMs, estimator.timeout(), known.presumedLost));
        return known == null;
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
        if (!event.entered()) {
            addRecentExit(key);
        }
    }

    private void addRecentExit(AgentInZone exit) {
        if (recentExits.add(exit) && recentExits.size() > MAX_RECENT_EXITS) {
            recentExits.remove(recentExits.iterator().next());
        }
    }

    /**
     * Lists the recent exits, if there are any, so that the next host does not restore their entries from the database.
     */
    public Optional<byte[]> toExitRecap() {
        ObjectNode recap = Json.object();
        ArrayNode exits = recap.putArray("exits");
        recentExits.forEach(exit -> exits.addObject().put("agent", exit.agent).put("zone", exit.zone));
        return exits.isEmpty() ? Optional.empty() : Optional.of(Json.toBytes(recap));
    }

    void putExitRecap(byte[] recap) {
        for (JsonNode exit : Json.parseTrusted(recap).required("exits")) {
            addRecentExit(new AgentInZone(
                    exit.required("agent").asString(), exit.required("zone").asString()));
        }
    }

    /**
     * Adds the stored zone entries that the topic does not contradict, and returns a copy of the result. Each source
     * needs the other: the database lacks the last events of a host that died, and a node may have read only the
     * topic's end.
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
        timeouts.remove(agent);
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
