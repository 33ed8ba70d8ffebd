package dev.coilfix.server.cluster.state;

import dev.coilfix.server.cluster.record.FrameCheckpoint;
import dev.coilfix.server.format.Json;
import java.util.NavigableMap;
import java.util.NavigableSet;
import java.util.Optional;
import java.util.TreeMap;
import java.util.TreeSet;
import tools.jackson.databind.node.ObjectNode;

/** What the poses topic says of one partition's records of frames: which have a receipt, and how far others have come. */
public final class ReceiptIndex {
    private final NavigableSet<Long> offsetsWithReceipt = new TreeSet<>();
    private final NavigableMap<Long, FrameCheckpoint> checkpoints = new TreeMap<>();
    private long completedBefore;
    private long lastReceiptTerm = -1;

    /**
     * Takes the offset of a record that is dealt with, and the offset before which all are. A term's receipts can cross
     * each other, so only a new term may set that back, as it must when the frames topic has been made anew.
     */
    synchronized void addReceipt(long offset, long reportedCompletedBefore, long term) {
        completedBefore =
                term == lastReceiptTerm ? Math.max(completedBefore, reportedCompletedBefore) : reportedCompletedBefore;
        lastReceiptTerm = term;
        offsetsWithReceipt.add(offset);
        offsetsWithReceipt.headSet(completedBefore).clear();
        checkpoints.headMap(completedBefore).clear();
    }

    public synchronized long completedBefore() {
        return completedBefore;
    }

    /** While a long record is open these pile up, from further back than a node that has just started has read. */
    public synchronized byte[] toRecap() {
        ObjectNode recap = Json.object();
        offsetsWithReceipt.forEach(recap.putArray("offsets")::add);
        return Json.toBytes(recap);
    }

    synchronized void addRecap(byte[] recap) {
        Json.parseTrusted(recap).required("offsets").forEach(offset -> offsetsWithReceipt.add(offset.asLong()));
    }

    synchronized void addCheckpoint(FrameCheckpoint checkpoint) {
        checkpoints.put(checkpoint.offset(), checkpoint);
    }

    /** Returns a copy that stops at the topic's end. Any word of later offsets is about a topic that was deleted. */
    public synchronized ReceiptIndex copyBefore(long end) {
        ReceiptIndex copy = new ReceiptIndex();
        copy.completedBefore = Math.min(completedBefore, end);
        copy.offsetsWithReceipt.addAll(offsetsWithReceipt.headSet(end));
        copy.checkpoints.putAll(checkpoints.headMap(end));
        return copy;
    }

    public synchronized boolean hasReceipt(long offset) {
        return offset < completedBefore || offsetsWithReceipt.contains(offset);
    }

    public synchronized Optional<FrameCheckpoint> checkpointOf(long offset) {
        return Optional.ofNullable(checkpoints.get(offset));
    }
}
