package dev.coilfix.server.cluster.host;

import dev.coilfix.server.cluster.kafka.ClusterMetrics;
import dev.coilfix.server.cluster.kafka.ClusterTopics;
import dev.coilfix.server.cluster.kafka.IncomingRecord;
import dev.coilfix.server.cluster.kafka.OutgoingRecord;
import dev.coilfix.server.cluster.record.FrameCheckpoint;
import dev.coilfix.server.cluster.record.FrameReceiptJson;
import dev.coilfix.server.format.InputException;
import dev.coilfix.server.platform.web.ProblemResponseHandler;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.springframework.http.ProblemDetail;
import tools.jackson.databind.node.ObjectNode;

/**
 * Copies a frame record that cannot be solved where it is: to its site's partition if it was produced to another, or
 * to the set-aside topic (the dead-letter topic) if it is refused.
 */
final class FrameRecordRedirector {
    private static final Logger LOG = LoggerFactory.getLogger(FrameRecordRedirector.class);

    private final ClusterTopics topics;
    private final OwnershipTerm term;
    private final ClusterMetrics metrics;

    FrameRecordRedirector(ClusterTopics topics, OwnershipTerm term, ClusterMetrics metrics) {
        this.topics = topics;
        this.term = term;
        this.metrics = metrics;
    }

    /** Returns the checkpoint that a moved record has brought along from its earlier partition, if any. */
    static Optional<FrameCheckpoint> checkpointOfMoved(IncomingRecord received) {
        return received.optional("moved").flatMap(moved -> FrameCheckpoint.read(received));
    }

    /** By default, clients that are built on librdkafka hash a key differently from Java's client. */
    boolean isInWrongPartition(IncomingRecord received) {
        return topics.partitionOf(received.site()) != received.record().partition();
    }

    /** Copies a record to its site's partition, and returns the receipt for the original. */
    ObjectNode moveToSitePartition(IncomingRecord received, @Nullable FrameCheckpoint checkpoint) {
        if (received.optional("moved").isPresent()) {
            throw new InputException("the nodes disagree on the site's partition, because the topic's number of"
                    + " partitions has just changed: send the frames again");
        }
        int home = topics.partitionOf(received.site());
        OutgoingRecord copy = new OutgoingRecord(
                        topics.frames(home),
                        received.site(),
                        received.value(),
                        received.record().timestamp())
                .withHeadersOf(received)
                .with("moved", "true");
        var unused = term.sendToOtherTopic(checkpoint == null ? copy : checkpoint.addHeadersTo(copy))
                .whenComplete((offset, failure) -> {
                    if (failure != null) {
                        metrics.countSkipped(received.site(), 1);
                    }
                });
        return FrameReceiptJson.moved(home);
    }

    /** Copies a record to the set-aside topic, and returns the receipt that refuses it. */
    ObjectNode setAside(IncomingRecord received, Throwable failure) {
        ProblemDetail problem = ProblemResponseHandler.toProblem(
                failure, "a record of " + received.record().topic());
        String reason = String.valueOf(problem.getDetail());

        OutgoingRecord copy = new OutgoingRecord(
                        topics.setAside(), received.record().key(), received.value())
                .withHeadersOf(received)
                .with("reason", reason)
                .with("partition", received.record().partition())
                .with("offset", received.offset());
        metrics.setAside.increment();
        var unused = term.sendToOtherTopic(copy).whenComplete((offset, sendFailure) -> {
            if (sendFailure != null) {
                LOG.warn(
                        "A record that is refused because {} cannot be set aside: {}",
                        reason,
                        sendFailure.getMessage());
            }
        });
        return FrameReceiptJson.refused(problem.getStatus(), reason);
    }
}
