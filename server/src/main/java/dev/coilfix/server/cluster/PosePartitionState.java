package dev.coilfix.server.cluster;

import dev.coilfix.server.format.Json;
import dev.coilfix.server.format.pose.ZoneEvent;
import dev.coilfix.server.output.OutputDispatcher;
import dev.coilfix.server.output.PoseOutput;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Optional;
import java.util.TreeMap;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;
import reactor.core.scheduler.Schedulers;

/** This node's reading of one partition of the poses topic: whose term it is, what stands, and which frames are dealt with. */
final class PosePartitionState {
    final ReceiptIndex receipts = new ReceiptIndex();
    final IgnoredMqttMessageCounter ignoredMessages = new IgnoredMqttMessageCounter();
    private final OutputDispatcher outputs;
    private final LateEventConflator broadcast;
    private final long silentBeforeMs;
    private final Map<String, Entry> bySite = new HashMap<>();
    private final NavigableMap<Long, CompletableFuture<Void>> waiting = new TreeMap<>();
    private @Nullable IncomingRecord lastEvent;
    private @Nullable IncomingRecord lastEventBeforeTerm;
    private boolean termHasEvents;
    private long position;
    private volatile long term = -1;

    private static final class Entry {
        final long incarnation;
        final SiteSnapshot standing = new SiteSnapshot();
        long newestMs;

        Entry(long incarnation) {
            this.incarnation = incarnation;
        }
    }

    /** Takes the time before which events have reached the audiences already. */
    PosePartitionState(OutputDispatcher outputs, long silentBeforeMs) {
        this.outputs = outputs;
        broadcast = new LateEventConflator(outputs);
        this.silentBeforeMs = silentBeforeMs;
    }

    long term() {
        return term;
    }

    /** Notes a record's term, and says whether it is the newest. */
    synchronized boolean acceptTerm(long recordTerm) {
        if (recordTerm > term) {
            lastEventBeforeTerm = lastEvent;
            termHasEvents = false;
            term = recordTerm;
        }
        return recordTerm == term;
    }

    /** Notes that a pose or another event of the newest term lies in this partition. */
    synchronized void recordEvent(IncomingRecord event) {
        if (!termHasEvents) {
            // Its host is at work, so it has counted those.
            ignoredMessages.clear();
        }
        termHasEvents = true;
        lastEvent = event;
    }

    synchronized Optional<IncomingRecord> lastEventBeforeTerm() {
        return Optional.ofNullable(lastEventBeforeTerm);
    }

    synchronized void applyEvent(String type, String site, long incarnation, IncomingRecord event, boolean late) {
        Entry entry = bySite.get(site);
        if (entry == null || entry.incarnation != incarnation) {
            entry = new Entry(incarnation);
            bySite.put(site, entry);
        }
        SiteSnapshot standing = entry.standing;
        long id = LateEventConflator.eventIdOf(event), time = event.record().timestamp();
        entry.newestMs = Math.max(entry.newestMs, time);
        boolean isNews = time >= silentBeforeMs;
        switch (type) {
            case "pose", "pose-recap" -> {
                RelayedPose pose = RelayedPose.read(site, event);
                if (type.equals("pose")) {
                    outputs.dispatch(PoseOutput.Delivery.COMPLETE, output -> output.publish(site, List.of(pose), id));
                }
                if (type.equals("pose") || !standing.hasPoseOfSameAgentAndStage(pose)) {
                    standing.put(pose, time);
                    if (isNews) {
                        broadcast.publishPose(pose, id, late);
                    }
                }
            }
            case "zone", "zone-recap" -> {
                ZoneEvent crossing = ZoneEvent.read(Json.parseTrusted(event.value()));
                standing.put(crossing);
                if (type.equals("zone")) {
                    outputs.dispatch(PoseOutput.Delivery.COMPLETE, output -> output.publishZoneEvent(crossing, id));
                }
                if (isNews && type.equals("zone")) {
                    broadcast.publishEvent(event.offset(), late, audience -> audience.publishZoneEvent(crossing, id));
                }
            }
            case "forget" -> {
                String agent = event.required("agent");
                standing.forget(agent);
                if (isNews) {
                    broadcast.publishEvent(event.offset(), late, audience -> audience.forgetAgent(site, agent));
                }
            }
            default -> {
                // A later release may add types.
            }
        }
    }

    synchronized boolean hasEventNewerThan(String site, IncomingRecord event) {
        Entry entry = bySite.get(site);
        return entry != null && entry.newestMs > event.record().timestamp();
    }

    synchronized void advanceTo(long next, boolean atTheEnd) {
        position = next;
        if (atTheEnd) {
            broadcast.flush();
        }
        Map<Long, CompletableFuture<Void>> due = waiting.headMap(next, true);
        due.values().forEach(waiter -> waiter.completeAsync(() -> null, Schedulers.parallel()::schedule));
        due.clear();
    }

    /** Completes once every record before an offset has been read. */
    synchronized CompletableFuture<Void> whenReadUpTo(long offset) {
        return position >= offset
                ? CompletableFuture.completedFuture(null)
                : waiting.computeIfAbsent(offset, key -> new CompletableFuture<>())
                        .copy();
    }

    synchronized SiteSnapshot snapshotOf(String site, long incarnation) {
        Entry entry = bySite.get(site);
        return entry != null && entry.incarnation == incarnation ? entry.standing.copy() : new SiteSnapshot();
    }

    synchronized List<String> agentsOf(String site) {
        Entry entry = bySite.get(site);
        return entry == null ? List.of() : entry.standing.agents();
    }

    synchronized void removeSite(String site) {
        bySite.remove(site);
    }

    /** Without Kafka no word of a loss can come, so this node tells its own audiences that every agent is lost. */
    synchronized void presumeAllAgentsLost() {
        bySite.values().stream()
                .flatMap(entry -> entry.standing.presumeAllLost().stream())
                .forEach(pose -> broadcast.publishPose(pose, PoseOutput.NO_EVENT_ID, false));
    }
}
