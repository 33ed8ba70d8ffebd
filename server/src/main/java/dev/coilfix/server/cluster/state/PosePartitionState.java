package dev.coilfix.server.cluster.state;

import dev.coilfix.server.cluster.kafka.IncomingRecord;
import dev.coilfix.server.cluster.kafka.KafkaRefusals;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.function.BiPredicate;
import org.jspecify.annotations.Nullable;
import reactor.core.publisher.Mono;

/**
 * What this node has learned from one partition of the poses topic: the current term, a snapshot of each site, which
 * frame records have receipts, and how far the partition has been read. It exists only while the node follows the
 * partition, and begins with a <em>replay</em> of the partition's last records. The consumer's thread updates it, and
 * any thread may read it.
 */
public final class PosePartitionState {
    /** This is longer than it takes to notice that Kafka is down. */
    private static final Duration REPLAY_TIMEOUT = Duration.ofSeconds(10);

    final int number;

    /** The replay should reach back to this time, so that subscribers can resume. */
    final long replaySinceMs;

    private final ReceiptIndex receipts = new ReceiptIndex();
    private final CompletableFuture<Long> replayEnd = new CompletableFuture<>();
    private final OffsetWaiters waiters = new OffsetWaiters();
    private final SiteEventApplier sites;
    private @Nullable IncomingRecord lastEvent;
    private @Nullable IncomingRecord lastEventBeforeTerm;
    private boolean termHasEvents;
    private volatile long term = -1;
    private volatile boolean hasSubscribers;

    PosePartitionState(int number, long replaySinceMs, SiteEventApplier sites) {
        this.number = number;
        this.replaySinceMs = replaySinceMs;
        this.sites = sites;
    }

    public ReceiptIndex receipts() {
        return receipts;
    }

    void beginReplay(long endOffset) {
        replayEnd.complete(endOffset);
    }

    /** Says whether the record at an offset was written before this node began to follow the partition. */
    boolean isInReplay(long offset) {
        return offset < replayEnd.getNow(Long.MAX_VALUE);
    }

    /** Completes once the replay has been read, and this state is therefore complete. */
    public CompletableFuture<Void> whenReplayed() {
        return replayEnd.thenCompose(this::whenReadUpTo);
    }

    /** Records that clients are being sent the partition's events, even if the replay has not ended. */
    void markSubscribed() {
        hasSubscribers = true;
    }

    boolean hasSubscribers() {
        return hasSubscribers;
    }

    /** Returns the offset of the next record to be read. */
    public synchronized long position() {
        return waiters.position();
    }

    /** Returns the number of the newest term that has been seen in the partition, or -1 if there is none. */
    public long term() {
        return term;
    }

    /** Moves on to a record's term if that is newer. Returns false if it is older, so that the record is fenced off. */
    synchronized boolean acceptTerm(long recordTerm) {
        if (recordTerm > term) {
            lastEventBeforeTerm = lastEvent;
            termHasEvents = false;
            term = recordTerm;
        }
        return recordTerm == term;
    }

    /** Records that the partition has a pose or another event, and returns whether it is the first of its term. */
    synchronized boolean recordEvent(IncomingRecord event) {
        boolean isFirst = !termHasEvents;
        termHasEvents = true;
        lastEvent = event;
        return isFirst;
    }

    /** Returns the last event that an earlier host of the partition published. */
    public synchronized Optional<IncomingRecord> lastEventBeforeTerm() {
        return Optional.ofNullable(lastEventBeforeTerm);
    }

    /**
     * Applies an event. One from another partition, where the site was before, is ignored if the site has newer ones.
     */
    synchronized void applyEvent(
            String type, String site, long incarnation, IncomingRecord event, long publishedMs, boolean late) {
        if (event.record().partition() == number || !sites.hasEventNewerThan(site, event)) {
            sites.apply(type, site, incarnation, event, publishedMs, late);
        }
    }

    synchronized Map<String, Long> newestTimestamps() {
        return sites.newestTimestamps();
    }

    /** Sets the consumer's position. Once the consumer has caught up, the buffered late events are delivered. */
    synchronized void advanceTo(long nextOffset, boolean caughtUp) {
        if (caughtUp) {
            sites.flushLateEvents();
        }
        waiters.advanceTo(nextOffset);
    }

    /** Completes once every record before an offset has been read. */
    public synchronized CompletableFuture<Void> whenReadUpTo(long offset) {
        return waiters.whenReached(offset);
    }

    /** Returns a copy of a site's snapshot, which is empty if nothing is known of that incarnation. */
    public synchronized SiteSnapshot snapshotOf(String site, long incarnation) {
        return sites.snapshotOf(site, incarnation);
    }

    public synchronized List<String> agentsOf(String site) {
        return sites.agentsOf(site);
    }

    synchronized void removeSite(String site) {
        sites.removeSite(site);
    }

    synchronized void presumeLost(BiPredicate<String, SiteSnapshot.PoseEntry> bySiteAndPose) {
        sites.presumeLost(bySiteAndPose);
    }

    /** Makes a request wait for a replay, and refuses it if that takes too long. */
    public static Mono<Void> awaitReplay(CompletableFuture<Void> replayed) {
        return Mono.fromFuture(replayed)
                .timeout(
                        REPLAY_TIMEOUT,
                        Mono.error(() -> KafkaRefusals.unavailable(
                                "this node has not been able to read the site's poses in time")));
    }
}
