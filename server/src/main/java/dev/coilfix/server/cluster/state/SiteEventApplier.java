package dev.coilfix.server.cluster.state;

import dev.coilfix.server.cluster.kafka.IncomingRecord;
import dev.coilfix.server.cluster.record.RelayedPose;
import dev.coilfix.server.format.Json;
import dev.coilfix.server.format.pose.ZoneEvent;
import dev.coilfix.server.output.OutputDispatcher;
import dev.coilfix.server.output.PoseOutput;
import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.BiPredicate;
import java.util.stream.Collectors;

/**
 * Applies the events of one partition's sites (poses, zone events and forgotten agents) to their snapshots, and passes
 * the events on to this node's outputs. It is not thread-safe: the lock of its {@link PosePartitionState} guards it.
 */
final class SiteEventApplier {
    private final OutputDispatcher outputs;
    private final LateEventConflator liveOutputs;
    private final Map<String, Long> deliveredUntilMs;
    private final Map<String, SiteEntry> bySite = new HashMap<>();

    /** The snapshot of one incarnation of a site, and the timestamp of its newest event. */
    private static final class SiteEntry {
        final long incarnation;
        final SiteSnapshot snapshot = new SiteSnapshot();
        long newestMs;

        SiteEntry(long incarnation) {
            this.incarnation = incarnation;
        }
    }

    /** A site's events from before its time in {@code deliveredUntilMs} have reached the live outputs already. */
    SiteEventApplier(OutputDispatcher outputs, Map<String, Long> deliveredUntilMs) {
        this.outputs = outputs;
        liveOutputs = new LateEventConflator(outputs);
        this.deliveredUntilMs = deliveredUntilMs;
    }

    /**
     * Applies an event.
     *
     * @param publishedMs when the event counts as published, for finding its pose overdue
     * @param late whether the live outputs should get it only if no newer pose follows
     */
    void apply(String type, String site, long incarnation, IncomingRecord event, long publishedMs, boolean late) {
        SiteEntry entry = bySite.get(site);
        if (entry == null || entry.incarnation != incarnation) {
            entry = new SiteEntry(incarnation);
            bySite.put(site, entry);
        }
        SiteSnapshot snapshot = entry.snapshot;
        long id = LateEventConflator.eventIdOf(event), time = event.record().timestamp();
        entry.newestMs = Math.max(entry.newestMs, time);
        boolean isUndelivered = time >= deliveredUntilMs.getOrDefault(site, 0L);
        switch (type) {
            case "pose" -> {
                RelayedPose pose = RelayedPose.read(site, event);
                outputs.dispatch(PoseOutput.Delivery.COMPLETE, output -> output.publish(site, List.of(pose), id));
                snapshot.put(pose, publishedMs);
                if (isUndelivered) {
                    liveOutputs.publishPose(pose, id, late);
                }
            }
            case "pose-recap" -> {
                RelayedPose pose = RelayedPose.read(site, event);
                boolean isNew = snapshot.putRecap(
                        pose,
                        event.optionalNumber("published-ms").orElse(publishedMs),
                        Duration.ofMillis(event.optionalNumber("timeout-ms").orElse(0L)));
                if (isNew && isUndelivered) {
                    liveOutputs.publishPose(pose, id, late);
                }
            }
            case "exit-recap" -> snapshot.putExitRecap(event.value());
            case "late-pose" -> {
                List<RelayedPose> poses = List.of(RelayedPose.read(site, event));
                outputs.dispatch(output -> output.publishLate(poses));
            }
            case "zone", "zone-recap" -> {
                ZoneEvent zoneEvent = ZoneEvent.read(Json.parseTrusted(event.value()));
                snapshot.put(zoneEvent);
                if (type.equals("zone")) {
                    outputs.dispatch(PoseOutput.Delivery.COMPLETE, output -> output.publishZoneEvent(zoneEvent, id));
                }
                if (isUndelivered && type.equals("zone")) {
                    liveOutputs.publishEvent(event.offset(), late, output -> output.publishZoneEvent(zoneEvent, id));
                }
            }
            case "forget" -> {
                String agent = event.required("agent");
                snapshot.forget(agent);
                if (isUndelivered) {
                    liveOutputs.publishEvent(event.offset(), late, output -> output.forgetAgent(site, agent));
                }
            }
            default -> {
                // A later release may add types.
            }
        }
    }

    void flushLateEvents() {
        liveOutputs.flush();
    }

    boolean hasEventNewerThan(String site, IncomingRecord event) {
        SiteEntry entry = bySite.get(site);
        return entry != null && entry.newestMs > event.record().timestamp();
    }

    SiteSnapshot snapshotOf(String site, long incarnation) {
        SiteEntry entry = bySite.get(site);
        return entry != null && entry.incarnation == incarnation ? entry.snapshot.copy() : new SiteSnapshot();
    }

    List<String> agentsOf(String site) {
        SiteEntry entry = bySite.get(site);
        return entry == null ? List.of() : entry.snapshot.agents();
    }

    /** Returns the timestamp of each site's newest event. */
    Map<String, Long> newestTimestamps() {
        return bySite.entrySet().stream()
                .collect(Collectors.toMap(Map.Entry::getKey, each -> each.getValue().newestMs));
    }

    void removeSite(String site) {
        bySite.remove(site);
    }

    void presumeLost(BiPredicate<String, SiteSnapshot.PoseEntry> bySiteAndPose) {
        bySite.forEach((site, entry) -> entry.snapshot
                .presumeLost(pose -> bySiteAndPose.test(site, pose))
                .forEach(pose -> liveOutputs.publishPose(pose, PoseOutput.NO_EVENT_ID, false)));
    }
}
