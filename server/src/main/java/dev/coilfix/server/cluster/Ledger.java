package dev.coilfix.server.cluster;

import dev.coilfix.server.json.Json;
import dev.coilfix.server.pose.Audience;
import dev.coilfix.server.pose.Crossing;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.NavigableSet;
import java.util.Set;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.concurrent.CompletableFuture;
import java.util.function.LongPredicate;
import reactor.core.scheduler.Schedulers;

/** This node's reading of one partition of the poses topic: whose term it is, what stands, and which frames are dealt with. */
final class Ledger {
    private final Broadcast broadcast;
    private final long silentBeforeMs;
    private final Map<String, Entry> bySite = new HashMap<>();
    private final NavigableMap<Long, CompletableFuture<Void>> waiting = new TreeMap<>();
    private final NavigableSet<Long> receipted = new TreeSet<>();
    private final NavigableSet<Long> begun = new TreeSet<>();
    private final Map<String, Long> newestMs = new HashMap<>();
    private long settled;
    private long position;
    private volatile long term = -1;

    private record Entry(long incarnation, Standing standing) {}

    /** Takes the time before which events have reached the audiences already. */
    Ledger(List<Audience> audiences, long silentBeforeMs) {
        broadcast = new Broadcast(audiences);
        this.silentBeforeMs = silentBeforeMs;
    }

    long term() {
        return term;
    }

    /** Notes a record's term, and says whether it is the newest. */
    synchronized boolean admits(long recordTerm) {
        term = Math.max(term, recordTerm);
        return recordTerm == term;
    }

    synchronized void takeEvent(String type, String site, long incarnation, Received event, boolean late) {
        Entry entry = bySite.get(site);
        if (entry == null || entry.incarnation != incarnation) {
            entry = new Entry(incarnation, new Standing());
            bySite.put(site, entry);
        }
        Standing standing = entry.standing;
        long id = Broadcast.idOf(event), time = event.record().timestamp();
        newestMs.merge(site, time, Math::max);
        boolean isNews = time >= silentBeforeMs;
        switch (type) {
            case "pose", "pose-recap" -> {
                RelayedPose pose = RelayedPose.read(site, event);
                if (type.equals("pose") || !standing.hasPoseLike(pose)) {
                    standing.put(pose, time);
                    if (isNews) {
                        broadcast.pose(pose, id, late);
                    }
                }
            }
            case "zone", "zone-recap" -> {
                Crossing crossing = Crossing.read(Json.stored(event.value()));
                standing.put(crossing);
                if (isNews && type.equals("zone")) {
                    broadcast.event(event.offset(), late, audience -> audience.publish(crossing, id));
                }
            }
            case "forget" -> {
                String agent = event.required("agent");
                standing.forget(agent);
                if (isNews) {
                    broadcast.event(event.offset(), late, audience -> audience.forget(site, agent));
                }
            }
            default -> {
                // A later release may add types.
            }
        }
    }

    synchronized boolean hasNewerThan(String site, Received event) {
        return newestMs.getOrDefault(site, 0L) > event.record().timestamp();
    }

    /** Takes the offset of a record of several frames that a host has begun to solve. */
    synchronized void takeBeginning(long offset) {
        begun.add(offset);
    }

    synchronized Set<Long> begunSoFar() {
        return Set.copyOf(begun);
    }

    /** Takes the offset of a record of frames that is dealt with, and the offset before which all are. */
    synchronized void takeReceipt(long offset, long settledBefore) {
        settled = settledBefore;
        receipted.add(offset);
        receipted.headSet(settled).clear();
        begun.headSet(settled).clear();
    }

    /** Returns a test of whether a record of frames has had its receipt by now. */
    synchronized LongPredicate receiptsSoFar() {
        long before = settled;
        Set<Long> others = Set.copyOf(receipted);
        return offset -> offset < before || others.contains(offset);
    }

    synchronized void advanceTo(long next, boolean atTheEnd) {
        position = next;
        if (atTheEnd) {
            broadcast.release();
        }
        Map<Long, CompletableFuture<Void>> due = waiting.headMap(next, true);
        due.values().forEach(waiter -> waiter.completeAsync(() -> null, Schedulers.parallel()::schedule));
        due.clear();
    }

    /** Completes once every record before an offset has been read. */
    synchronized CompletableFuture<Void> whenAt(long offset) {
        return position >= offset
                ? CompletableFuture.completedFuture(null)
                : waiting.computeIfAbsent(offset, key -> new CompletableFuture<>())
                        .copy();
    }

    synchronized Standing standingOf(String site, long incarnation) {
        Entry entry = bySite.get(site);
        return entry != null && entry.incarnation == incarnation ? entry.standing.copy() : new Standing();
    }

    synchronized List<String> agentsOf(String site) {
        Entry entry = bySite.get(site);
        return entry == null ? List.of() : entry.standing.agents();
    }

    synchronized void drop(String site) {
        bySite.remove(site);
        newestMs.remove(site);
    }

    /** Without Kafka no word of a loss can come, so this node tells its own audiences that every agent is lost. */
    synchronized void loseAll() {
        bySite.values().stream()
                .flatMap(entry -> entry.standing.poses().stream())
                .filter(pose -> !pose.lost())
                .forEach(pose -> broadcast.pose(pose.asLost(), Audience.UNNUMBERED, false));
    }
}
