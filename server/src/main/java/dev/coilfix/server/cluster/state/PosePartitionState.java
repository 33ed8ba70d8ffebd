package dev.coilfix.server.cluster.state;

import dev.coilfix.server.cluster.kafka.IncomingRecord;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.function.BiPredicate;
import org.jspecify.annotations.Nullable;

/**
 * What this node has learned from one partition of the poses topic: the current term, a snapshot of each site, which
 * frame records have receipts, and how far the partition has been read. Every node keeps this for every partition, so
 * that it can take any of them over. The consumer's thread updates it, and any thread may read it.
 */
public final class PosePartitionState {
    private final ReceiptIndex receipts = new ReceiptIndex();
    private final IgnoredMqttMessageCounter ignoredMessages = new IgnoredMqttMessageCounter();
    private final OffsetWaiters waiters = new OffsetWaiters();
    private final SiteEventApplier sites;
    private @Nullable IncomingRecord lastEvent;
    private @Nullable IncomingRecord lastEventBeforeTerm;
    private boolean termHasEvents;
    private volatile long term = -1;

    PosePartitionState(SiteEventApplier sites) {
        this.sites = sites;
    }

    public ReceiptIndex receipts() {
        return receipts;
    }

    public IgnoredMqttMessageCounter ignoredMessages() {
        return ignoredMessages;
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

    /** Records that the partition has a pose or another event of the current term. */
    synchronized void recordEvent(IncomingRecord event) {
        if (!termHasEvents) {
            // The new host is working, so it has already counted the messages that came while there was no host.
            ignoredMessages.clear();
        }
        termHasEvents = true;
        lastEvent = event;
    }

    /** Returns the last event that an earlier host of the partition published. */
    public synchronized Optional<IncomingRecord> lastEventBeforeTerm() {
        return Optional.ofNullable(lastEventBeforeTerm);
    }

    synchronized void applyEvent(String type, String site, long incarnation, IncomingRecord event, boolean late) {
        sites.apply(type, site, incarnation, event, late);
    }

    synchronized boolean hasEventNewerThan(String site, IncomingRecord event) {
        return sites.hasEventNewerThan(site, event);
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

    public synchronized void removeSite(String site) {
        sites.removeSite(site);
    }

    synchronized void presumeLost(BiPredicate<String, SiteSnapshot.PoseEntry> bySiteAndPose) {
        sites.presumeLost(bySiteAndPose);
    }
}
