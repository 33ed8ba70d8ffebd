package dev.coilfix.server.cluster.state;

import dev.coilfix.server.cluster.record.FrameCheckpoint;
import dev.coilfix.server.format.Json;
import java.util.NavigableMap;
import java.util.NavigableSet;
import java.util.Optional;
import java.util.TreeMap;
import java.util.TreeSet;
import tools.jackson.databind.node.ObjectNode;

/**
 * Records which offsets of one frames partition have a receipt, and the checkpoints of records that are only partly
 * solved. Every node builds it from the poses topic, so that a new host does not solve a record twice.
 */
public final class ReceiptIndex {
    private final NavigableSet<Long> offsetsWithReceipt = new TreeSet<>();
    private final NavigableMap<Long, FrameCheckpoint> checkpoints = new TreeMap<>();
    private long completedBefore;
    private long lastReceiptTerm = -1;

    /**
     * Adds a receipt, which gives its record's offset and the offset before which all records are complete. The
     * receipts of one term can be out of order, so only a new term may lower the latter. It has to when the frames
     * topic has been recreated.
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

    /**
     * Lists the offsets with a receipt that lie beyond the first incomplete record. While a long record is in flight,
     * they can reach further back than a starting node reads.
     */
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

    /** Returns a copy without the offsets from the partition's end on. Those can only be of a deleted topic. */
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
