package dev.coilfix.server.cluster.host;

import java.util.NavigableSet;
import java.util.TreeSet;

/**
 * Tracks which offsets of a frames partition are complete, to find the offset that is safe to commit. The live records
 * and the backlog are read separately, and records complete in any order.
 */
final class OffsetTracker {
    private final NavigableSet<Long> inFlight = new TreeSet<>();
    private final long backlogEnd;
    private long backlogNext;
    private long liveNext;

    OffsetTracker(long backlogStart, long liveStart) {
        backlogNext = backlogStart;
        backlogEnd = liveNext = liveStart;
    }

    synchronized void begin(long offset) {
        inFlight.add(offset);
        liveNext = Math.max(liveNext, offset + 1);
    }

    synchronized void complete(long offset) {
        inFlight.remove(offset);
    }

    /** Records that {@link #begin} has been called for every record of the backlog before an offset. */
    synchronized void advanceBacklog(long offset) {
        backlogNext = offset;
    }

    /** Returns the offset before which every record is complete. */
    synchronized long completedBefore() {
        long unread = backlogNext < backlogEnd ? backlogNext : liveNext;
        return inFlight.isEmpty() ? unread : Math.min(unread, inFlight.first());
    }

    synchronized long backlogRemaining() {
        return Math.max(0, backlogEnd - backlogNext);
    }

    synchronized int inFlightCount() {
        return inFlight.size();
    }
}
