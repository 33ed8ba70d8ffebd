package dev.coilfix.server.cluster.state;

import dev.coilfix.server.cluster.record.FrameCheckpoint;
import dev.coilfix.server.format.Json;
import java.util.NavigableMap;
import java.util.NavigableSet;
import java.util.Optional;
import java.util.TreeMap;
import java.util.TreeSet;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ObjectNode;

/**
 * Records which offsets of one frames partition have a receipt, and the checkpoints of records that are only partly
 * solved. A node builds it from the poses topic, so that a new host does not solve a record twice.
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
        offsetsWithReceipt.add(offset);
        completeBefore(reportedCompletedBefore, term);
    }

    private void completeBefore(long offset, long term) {
        if (term >= lastReceiptTerm) {
            completedBefore = term == lastReceiptTerm ? Math.max(completedBefore, offset) : offset;
            lastReceiptTerm = term;
        }
        offsetsWithReceipt.headSet(completedBefore).clear();
        checkpoints.headMap(completedBefore).clear();
    }

    public synchronized long completedBefore() {
        return completedBefore;
    }

    /** Writes the whole index, for a node that has not read the receipts and checkpoints themselves. */
    public synchronized byte[] toRecap() {
        ObjectNode recap = Json.object().put("settled", completedBefore).put("settledTerm", lastReceiptTerm);
        offsetsWithReceipt.forEach(recap.putArray("offsets")::add);
        checkpoints.values().stream().map(FrameCheckpoint::toJson).forEach(recap.putArray("checkpoints")::add);
        return Json.toBytes(recap);
    }

    /**
     * A recap can be older than records that precede it, so it replaces nothing newer. An older host lists only
     * offsets.
     */
    synchronized void addRecap(byte[] value) {
        JsonNode recap = Json.parseTrusted(value);
        recap.required("offsets").forEach(offset -> offsetsWithReceipt.add(offset.asLong()));
        recap.path("checkpoints")
                .valueStream()
                .map(FrameCheckpoint::read)
                .forEach(checkpoint -> checkpoints.putIfAbsent(checkpoint.offset(), checkpoint));
        completeBefore(
                recap.path("settled").asLong(0), recap.path("settledTerm").asLong(-1));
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
