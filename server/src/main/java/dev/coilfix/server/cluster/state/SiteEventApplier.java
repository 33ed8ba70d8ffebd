package dev.coilfix.server.cluster.state;

import dev.coilfix.server.cluster.kafka.IncomingRecord;
import dev.coilfix.server.cluster.record.RelayedPose;
import dev.coilfix.server.format.Json;
import dev.coilfix.server.format.pose.ZoneEvent;
import dev.coilfix.server.output.OutputDispatcher;
import dev.coilfix.server.output.PoseOutput;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.BiPredicate;

/**
 * Applies the events of one partition's sites (poses, zone events and forgotten agents) to their snapshots, and passes
 * the events on to this node's outputs. It is not thread-safe: the lock of its {@link PosePartitionState} guards it.
 */
final class SiteEventApplier {
    private final OutputDispatcher outputs;
    private final LateEventConflator liveOutputs;
    private final long deliveredUntilMs;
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

    /** Events from before {@code deliveredUntilMs} have reached the live outputs already, and are not repeated. */
    SiteEventApplier(OutputDispatcher outputs, long deliveredUntilMs) {
        this.outputs = outputs;
        liveOutputs = new LateEventConflator(outputs);
        this.deliveredUntilMs = deliveredUntilMs;
    }

    void apply(String type, String site, long incarnation, IncomingRecord event, boolean late) {
        SiteEntry entry = bySite.get(site);
        if (entry == null || entry.incarnation != incarnation) {
            entry = new SiteEntry(incarnation);
            bySite.put(site, entry);
        }
        SiteSnapshot snapshot = entry.snapshot;
        long id = LateEventConflator.eventIdOf(event), time = event.record().timestamp();
        entry.newestMs = Math.max(entry.newestMs, time);
        boolean isUndelivered = time >= deliveredUntilMs;
        switch (type) {
            case "pose", "pose-recap" -> {
                RelayedPose pose = RelayedPose.read(site, event);
                if (type.equals("pose")) {
                    outputs.dispatch(PoseOutput.Delivery.COMPLETE, output -> output.publish(site, List.of(pose), id));
                }
                if (type.equals("pose") || !snapshot.hasPoseOfSameAgentAndStage(pose)) {
                    // A pose that is on time is dated by this node's clock, which is the one that will find it overdue.
                    snapshot.put(pose, late ? time : System.currentTimeMillis());
                    if (isUndelivered) {
                        liveOutputs.publishPose(pose, id, late);
                    }
                }
            }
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

    void removeSite(String site) {
        bySite.remove(site);
    }

    void presumeLost(BiPredicate<String, SiteSnapshot.PoseEntry> bySiteAndPose) {
        bySite.forEach((site, entry) -> entry.snapshot
                .presumeLost(pose -> bySiteAndPose.test(site, pose))
                .forEach(pose -> liveOutputs.publishPose(pose, PoseOutput.NO_EVENT_ID, false)));
    }
}
