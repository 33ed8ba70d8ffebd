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
    private final ReplayPlanner replays;
    private final ReplyCorrelator correlator;
    private final SiteDatabasePoller sitePoller;
    private final StalenessCheck staleness;

    PoseRecordHandler(
            PoseTopicState state,
            ReplayPlanner replays,
            ReplyCorrelator correlator,
            SiteDatabasePoller sitePoller,
            StalenessCheck staleness) {
        this.replays = replays;
        this.state = state;
        this.correlator = correlator;
        this.sitePoller = sitePoller;
        this.staleness = staleness;
    }

    void handle(IncomingRecord received) {
        PosePartitionState partition = state.find(received.record().partition()).orElseThrow();
        String type = received.required("type");
        boolean isClaim = type.equals("claim");
        long term = isClaim ? received.offset() : received.number("term");
        if (term > received.offset()) {
            throw new InputException("its term, " + term + ", is greater than its offset, so no claim has begun it");
        }
        if (!partition.acceptTerm(term) || isClaim) {
            return;
        }
        IgnoredMqttMessageCounter ignoredMessages = state.ignoredMessages(partition.number);
        if (type.equals("receipt")) {
            partition.receipts().addReceipt(received.number("offset"), received.number("settled"), term);
            Optional.ofNullable(received.record().key())
                    .ifPresent(site -> ignoredMessages.clearUntil(site, timeOf(received, partition)));
            correlator.complete(received);
        } else if (type.equals("receipt-recap")) {
            partition.receipts().addRecap(received.value());
            ignoredMessages.clearUntil(timeOf(received, partition));
        } else {
            handleEvent(type, received, partition);
        }
    }

    private void handleEvent(String type, IncomingRecord event, PosePartitionState partition) {
        String site = requireNonNull(event.record().key(), "it has no key");
        long incarnation = event.number("incarnation");
        boolean late = isLate(event);
        long timeMs = late ? event.record().timestamp() : timeOf(event, partition);
        if (partition.recordEvent(event)) {
            // The host is working, so it has already counted the messages that came while there was no host.
            state.ignoredMessages(partition.number).clearUntil(timeMs);
        }
        FrameCheckpoint.read(event).ifPresent(partition.receipts()::addCheckpoint);
        // Adding partitions can move a site. Its events in the old partition count until the new one has a recap.
        int home = state.topics().partitionOf(site);
        if ((home == partition.number || !replays.hasRecapOffset(home)) && sitePoller.exists(site, incarnation)) {
            // A replay is passed on whole, so that subscribers can resume from it, unless some would take it for live.
            state.find(home)
                    .ifPresent(target -> target.applyEvent(
                            type,
                            site,
                            incarnation,
                            event,
                            timeMs,
                            late && (target.hasSubscribers() || !partition.isInReplay(event.offset()))));
        }
    }

    /**
     * A record that is read as it comes is dated by this node's clock, which is the one that its time is compared with.
     */
    private static long timeOf(IncomingRecord received, PosePartitionState partition) {
        return partition.isInReplay(received.offset()) ? received.record().timestamp() : System.currentTimeMillis();
    }

    /** The broker's timestamp leaves out the time that an event has waited in its host's producer, so check both. */
    private boolean isLate(IncomingRecord event) {
        return staleness.isStale(event)
                || event.optionalNumber("sent-ms").filter(staleness::isStale).isPresent();
    }
}
