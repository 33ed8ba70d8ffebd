package dev.coilfix.server.cluster;

import dev.coilfix.server.format.Json;
import java.util.NavigableMap;
import java.util.NavigableSet;
import java.util.Optional;
import java.util.TreeMap;
import java.util.TreeSet;
import tools.jackson.databind.node.ObjectNode;

/** What the poses topic says of one partition's records of frames: which have a receipt, and how far others have come. */
final class Accounts {
    private final NavigableSet<Long> receipted = new TreeSet<>();
    private final NavigableMap<Long, Bookmark> bookmarks = new TreeMap<>();
    private long settled;
    private long settledInTerm = -1;

    /**
     * Takes the offset of a record that is dealt with, and the offset before which all are. A term's receipts can cross
     * each other, so only a new term may set that back, as it must when the frames topic has been made anew.
     */
    synchronized void takeReceipt(long offset, long settledBefore, long term) {
        settled = term == settledInTerm ? Math.max(settled, settledBefore) : settledBefore;
        settledInTerm = term;
        receipted.add(offset);
        receipted.headSet(settled).clear();
        bookmarks.headMap(settled).clear();
    }

    synchronized long settled() {
        return settled;
    }

    /** While a long record is open these pile up, from further back than a node that has just started has read. */
    synchronized byte[] recap() {
        ObjectNode recap = Json.object();
        receipted.forEach(recap.putArray("offsets")::add);
        return Json.toBytes(recap);
    }

    synchronized void takeRecap(byte[] recap) {
        Json.parseTrusted(recap).required("offsets").forEach(offset -> receipted.add(offset.asLong()));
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
