package dev.coilfix.server.cluster;

import java.util.NavigableSet;
import java.util.TreeSet;

/** How far a partition of frames is dealt with. Its live records and its backlog are read apart, and end in any order. */
final class Progress {
    private final NavigableSet<Long> open = new TreeSet<>();
    private final long backlogEnd;
    private long backlogNext;
    private long liveNext;

    Progress(long backlogStart, long liveStart) {
        backlogNext = backlogStart;
        backlogEnd = liveNext = liveStart;
    }

    synchronized void open(long offset) {
        open.add(offset);
        liveNext = Math.max(liveNext, offset + 1);
    }

    synchronized void close(long offset) {
        open.remove(offset);
    }

    /** Notes that every record of the backlog before an offset has been opened. */
    synchronized void passBacklog(long offset) {
        backlogNext = offset;
    }

    /** Returns the offset before which every record is dealt with. */
    synchronized long settled() {
        long unread = backlogNext < backlogEnd ? backlogNext : liveNext;
        return open.isEmpty() ? unread : Math.min(unread, open.first());
    }

    synchronized long backlogLeft() {
        return Math.max(0, backlogEnd - backlogNext);
    }

    synchronized int unfinished() {
        return open.size();
    }
}
