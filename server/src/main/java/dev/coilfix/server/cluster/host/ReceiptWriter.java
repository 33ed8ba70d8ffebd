package dev.coilfix.server.cluster.host;

import dev.coilfix.server.cluster.kafka.ClusterMetrics;
import dev.coilfix.server.cluster.kafka.IncomingRecord;
import dev.coilfix.server.cluster.state.ReceiptIndex;
import dev.coilfix.server.format.IdFormat;
import dev.coilfix.server.format.Json;
import tools.jackson.databind.node.ObjectNode;

/** Writes a frame record's receipt to the poses topic, and completes the record's offset once Kafka has stored it. */
final class ReceiptWriter {
    private static final int MAX_CORRELATION_ID_LENGTH = 200;

    private final OwnershipTerm term;
    private final OffsetTracker offsets;
    private final ReceiptIndex earlierTerms;
    private final ClusterMetrics metrics;

    ReceiptWriter(OwnershipTerm term, OffsetTracker offsets, ReceiptIndex earlierTerms, ClusterMetrics metrics) {
        this.term = term;
        this.offsets = offsets;
        this.earlierTerms = earlierTerms;
        this.metrics = metrics;
    }

    void write(IncomingRecord received, ObjectNode receipt) {
        long offset = received.offset();
        String site = received.record().key();
        String correlationId = received.optional("ticket")
                .filter(id -> id.length() <= MAX_CORRELATION_ID_LENGTH)
                .orElse(null);
        term.send(
                term.newRecord("receipt", site != null && IdFormat.isValid(site) ? site : null, Json.toBytes(receipt))
                        .with("ticket", correlationId)
                        .with("offset", offset)
                        // This term reads from the last commit, and an earlier term may have got further than that.
                        .with("settled", Math.max(offsets.completedBefore(), earlierTerms.completedBefore())),
                stored -> offsets.complete(offset));
    }

    /** Completes a record that needs no receipt, because an earlier term has written one. */
    void acknowledgeRedelivery(IncomingRecord received) {
        metrics.redelivered.increment();
        offsets.complete(received.offset());
    }
}
