package dev.coilfix.server.cluster.host;

import dev.coilfix.server.cluster.kafka.OutgoingRecord;
import dev.coilfix.server.cluster.record.FrameCheckpoint;
import dev.coilfix.server.cluster.record.RelayedPose;
import dev.coilfix.server.cluster.state.SiteSnapshot;
import dev.coilfix.server.format.Json;
import dev.coilfix.server.format.pose.PoseStage;
import dev.coilfix.server.format.pose.PublishedPose;
import dev.coilfix.server.format.pose.ZoneEvent;
import dev.coilfix.server.output.zone.ZoneMembership;
import java.time.Duration;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.TreeMap;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * Writes one hosted site's poses and events to the poses topic. It also reports agents that were inherited from the
 * previous host as lost if they stay silent.
 */
final class SitePublisher {
    /**
     * This is more frames than can wait for refinement. A frame that publishes no pose keeps its checkpoint here until
     * a later frame publishes one.
     */
    private static final int MAX_PENDING_CHECKPOINTS = 2048;

    private final String site;
    private final long incarnation;
    private final OwnershipTerm term;
    private final SiteSnapshot snapshot;

    /**
     * The inherited poses that the pipeline has not yet replaced. The pipeline does not watch them, so it cannot report
     * their loss.
     */
    private final Map<AgentStageKey, SiteSnapshot.PoseEntry> inheritedPoses = new LinkedHashMap<>();

    /** The checkpoints of the frames that are waiting for refinement, by frame number. */
    private final NavigableMap<Long, FrameCheckpoint> pendingCheckpoints = new TreeMap<>();

    private record AgentStageKey(String agent, PoseStage stage) {
        AgentStageKey(PublishedPose pose) {
            this(pose.agent(), pose.stage());
        }
    }

    SitePublisher(String site, long incarnation, OwnershipTerm term, SiteSnapshot inherited) {
        this.site = site;
        this.incarnation = incarnation;
        this.term = term;
        snapshot = inherited.copy();
        inherited.poseEntries().stream()
                .filter(each -> !each.pose().lost())
                .forEach(each -> inheritedPoses.put(new AgentStageKey(each.pose()), each));
    }

    /** Completes the inherited zone membership from the stored one, and returns the result. */
    synchronized ZoneMembership mergeZones(ZoneMembership stored) {
        return snapshot.mergeZones(stored);
    }

    synchronized void expectFrame(FrameCheckpoint frame) {
        pendingCheckpoints.put(frame.frameNumber(), frame);
        if (pendingCheckpoints.size() > MAX_PENDING_CHECKPOINTS) {
            pendingCheckpoints.pollFirstEntry();
        }
    }

    /** Publishes a batch of poses from the pipeline. {@code frame} is the frame number of the first of them. */
    synchronized void publish(List<RelayedPose> poses, long frame) {
        FrameCheckpoint checkpoint = poses.get(0).stage() == PoseStage.REFINED ? pendingCheckpoints.get(frame) : null;
        for (int i = 0; i < poses.size(); i++) {
            OutgoingRecord outgoing = registerPose(poses.get(i));
            if (checkpoint != null && i == poses.size() - 1) {
                checkpoint.asComplete().addHeadersTo(outgoing);
                pendingCheckpoints.headMap(frame, true).clear();
            } else if (checkpoint != null && i == 0) {
                checkpoint.addHeadersTo(outgoing);
            }
            term.send(outgoing);
        }
    }

    /** These records carry no checkpoint. A new host may solve their frames again, and history stores them once. */
    synchronized void publishLate(List<RelayedPose> poses) {
        poses.forEach(pose -> term.send(pose.addHeadersTo(newRecord("late-pose", pose.toBytes()))));
    }

    private OutgoingRecord registerPose(RelayedPose pose) {
        inheritedPoses.remove(new AgentStageKey(pose));
        snapshot.put(pose, System.currentTimeMillis());
        return pose.addHeadersTo(newRecord("pose", pose.toBytes()));
    }

    synchronized void publish(ZoneEvent event) {
        snapshot.put(event);
        term.send(newRecord("zone", Json.toBytes(event.toJson()))
                .with("agent", event.where().agent()));
    }

    synchronized void forgetAgent(String agent) {
        publishInheritedAsLost(entry -> entry.pose().agent().equals(agent));
        snapshot.forget(agent);
        term.send(
                newRecord("forget", Json.toBytes(Json.object().put("site", site).put("agent", agent)))
                        .with("agent", agent));
    }

    synchronized void publishLostInheritedAgents(@Nullable Duration lostAfter) {
        long now = System.currentTimeMillis();
        publishInheritedAsLost(entry -> entry.isOverdue(now, lostAfter));
    }

    private void publishInheritedAsLost(Predicate<SiteSnapshot.PoseEntry> which) {
        inheritedPoses.values().stream()
                .filter(which)
                .toList()
                .forEach(entry -> term.send(registerPose(entry.pose().asLost())));
    }

    /**
     * Publishes the site's snapshot again, for nodes that read only the topic's end, and returns the number of records.
     */
    synchronized int publishRecap() {
        List<OutgoingRecord> recap = new ArrayList<>();
        for (SiteSnapshot.PoseEntry entry : snapshot.poseEntries()) {
            RelayedPose pose = entry.asPublished();
            recap.add(pose.addHeadersTo(newRecord("pose-recap", pose.toBytes()))
                    .with("published-ms", entry.publishedMs())
                    .with("timeout-ms", entry.adaptiveTimeout().toMillis()));
        }
        snapshot.forEachZoneEntry(entry -> recap.add(newRecord("zone-recap", Json.toBytes(entry.toJson()))));
        snapshot.toExitRecap().ifPresent(exits -> recap.add(newRecord("exit-recap", exits)));
        recap.forEach(term::send);
        return recap.size();
    }

    private OutgoingRecord newRecord(String type, byte[] value) {
        return term.newRecord(type, site, value)
                .with("incarnation", incarnation)
                .with("sent-ms", System.currentTimeMillis());
    }
}
