package dev.coilfix.server.cluster.state;

import static java.util.Objects.requireNonNull;

import dev.coilfix.server.cluster.kafka.IncomingRecord;
import dev.coilfix.server.cluster.kafka.ReplyCorrelator;
import dev.coilfix.server.cluster.kafka.StalenessCheck;
import dev.coilfix.server.cluster.record.FrameCheckpoint;
import dev.coilfix.server.format.InputException;
import java.util.Optional;

/**
 * Handles each record of the poses topic. It drops records from a host that has been replaced (fencing), gives receipts
 * to the senders that wait for them, and applies all other records to the {@link PoseTopicState}.
 */
final class PoseRecordHandler {
    private final PoseTopicState state;
    private final ReplyCorrelator correlator;
    private final SiteDatabasePoller sitePoller;
    private final StalenessCheck staleness;

    PoseRecordHandler(
            PoseTopicState state, ReplyCorrelator correlator, SiteDatabasePoller sitePoller, StalenessCheck staleness) {
        this.state = state;
        this.correlator = correlator;
        this.sitePoller = sitePoller;
        this.staleness = staleness;
    }

    void handle(IncomingRecord received) {
        PosePartitionState partition = state.partition(received.record().partition());
        String type = received.required("type");
        boolean isClaim = type.equals("claim");
        long term = isClaim ? received.offset() : received.number("term");
        if (term > received.offset()) {
            throw new InputException("its term, " + term + ", is greater than its offset, so no claim has begun it");
        }
        if (!partition.acceptTerm(term) || isClaim) {
            return;
        }
        if (type.equals("receipt")) {
            partition.receipts().addReceipt(received.number("offset"), received.number("settled"), term);
            Optional.ofNullable(received.record().key()).ifPresent(partition.ignoredMessages()::clear);
            correlator.complete(received);
        } else if (type.equals("receipt-recap")) {
            partition.receipts().addRecap(received.value());
        } else {
            handleEvent(type, received, partition);
        }
    }

    private void handleEvent(String type, IncomingRecord event, PosePartitionState partition) {
        String site = requireNonNull(event.record().key(), "it has no key");
        long incarnation = event.number("incarnation");
        partition.recordEvent(event);
        FrameCheckpoint.read(event).ifPresent(partition.receipts()::addCheckpoint);
        // Adding partitions can move a site. Its events in the old partition still count, unless it has newer ones.
        PosePartitionState home = state.partitionOf(site);
        if (sitePoller.exists(site, incarnation) && (home == partition || !home.hasEventNewerThan(site, event))) {
            home.applyEvent(type, site, incarnation, event, isLate(event));
        }
    }

    /** The broker's timestamp leaves out the time that an event has waited in its host's producer, so check both. */
    private boolean isLate(IncomingRecord event) {
        return staleness.isStale(event)
                || (event.optional("sent-ms").isPresent() && staleness.isStale(event.number("sent-ms")));
    }
}
