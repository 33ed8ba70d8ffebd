package dev.coilfix.server.cluster;

import java.util.NavigableMap;
import java.util.NavigableSet;
import java.util.Optional;
import java.util.TreeMap;
import java.util.TreeSet;

/** What the poses topic says of one partition's records of frames: which have a receipt, and how far others have come. */
final class Accounts {
    private final NavigableSet<Long> receipted = new TreeSet<>();
    private final NavigableMap<Long, Bookmark> bookmarks = new TreeMap<>();
    private long settled;

    /** Takes the offset of a record that is dealt with, and the offset before which all are. */
    synchronized void takeReceipt(long offset, long settledBefore) {
        settled = settledBefore;
        receipted.add(offset);
        receipted.headSet(settled).clear();
        bookmarks.headMap(settled).clear();
    }

    synchronized void take(Bookmark bookmark) {
        bookmarks.put(bookmark.offset(), bookmark);
    }

    /** Returns a copy that stops at the topic's end. Any word of later offsets is about a topic that was deleted. */
    synchronized Accounts before(long end) {
        Accounts copy = new Accounts();
        copy.settled = Math.min(settled, end);
        copy.receipted.addAll(receipted.headSet(end));
        copy.bookmarks.putAll(bookmarks.headMap(end));
        return copy;
    }

    synchronized boolean hasReceipt(long offset) {
        return offset < settled || receipted.contains(offset);
    }

    synchronized Optional<Bookmark> bookmarkOf(long offset) {
        return Optional.ofNullable(bookmarks.get(offset));
    }
}
