package dev.coilfix.server.cluster;

import static java.util.Objects.requireNonNull;

import dev.coilfix.server.format.InputException;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.kafka.clients.consumer.CloseOptions;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.apache.kafka.clients.consumer.KafkaConsumer;
import org.apache.kafka.common.TopicPartition;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Reads all of the poses topic and the calls topic, as every node does, on a thread of its own. */
final class PoseTopicConsumer implements AutoCloseable {
    private static final Logger LOG = LoggerFactory.getLogger(PoseTopicConsumer.class);

    /** How far back in each partition a node begins. Hosts repeat what is older when it greets them. */
    private static final int REPLAYED_RECORDS = 10_000;

    private final Node node;
    private final ClusterTopics topics;
    private final List<PosePartitionState> ledgers;
    private final ReplyCorrelator tickets;
    private final Consumer<IncomingRecord> onCall;
    private final KafkaConsumer<String, byte[]> consumer;
    private final PollingThread loop;

    PoseTopicConsumer(
            Node node,
            ClusterTopics topics,
            List<PosePartitionState> ledgers,
            ReplyCorrelator tickets,
            Consumer<IncomingRecord> onCall) {
        this.node = node;
        this.topics = topics;
        this.ledgers = ledgers;
        this.tickets = tickets;
        this.onCall = onCall;
        consumer = node.clients().standaloneConsumer("feed");
        loop = new PollingThread("cluster-feed", this::read, () -> consumer.close(CloseOptions.timeout(Duration.ZERO)));
    }

    /** Begins to read, and completes once it has caught up. */
    CompletableFuture<Void> start() {
        List<TopicPartition> poses =
                IntStream.range(0, topics.partitions()).mapToObj(topics::poses).toList();
        List<TopicPartition> all =
                Stream.concat(poses.stream(), Stream.of(topics.calls())).toList();
        consumer.assign(all);
        Map<TopicPartition, Long> ends = consumer.endOffsets(all);
        ends.forEach(consumer::seek);
        consumer.beginningOffsets(poses)
                .forEach((partition, first) -> consumer.seek(
                        partition, Math.max(first, requireNonNull(ends.get(partition)) - REPLAYED_RECORDS)));
        loop.start();
        return CompletableFuture.allOf(poses.stream()
                .map(partition -> ledgers.get(partition.partition()).whenReadUpTo(requireNonNull(ends.get(partition))))
                .toArray(CompletableFuture<?>[]::new));
    }

    private void read() {
        for (ConsumerRecord<String, byte[]> record : consumer.poll(PollingThread.POLL_TIMEOUT)) {
            try {
                take(new IncomingRecord(record));
            } catch (RuntimeException e) {
                node.meters().unreadable.increment();
                LOG.warn(
                        "Record {} of {}-{} is ignored: {}",
                        record.offset(),
                        record.topic(),
                        record.partition(),
                        e.getMessage());
            }
        }
        long lag = 0;
        for (int partition = 0; partition < ledgers.size(); partition++) {
            TopicPartition poses = topics.poses(partition);
            long behind = consumer.currentLag(poses).orElse(1);
            ledgers.get(partition).advanceTo(consumer.position(poses), behind == 0);
            lag += behind;
        }
        node.meters().posesLag.set(lag);
    }

    private void take(IncomingRecord received) {
        received.checkVersion();
        if (received.record().topic().equals(topics.calls().topic())) {
            onCall.accept(received);
            return;
        }
        PosePartitionState ledger = ledgers.get(received.record().partition());
        String type = received.required("type");
        boolean isClaim = type.equals("claim");
        long term = isClaim ? received.offset() : received.number("term");
        if (term > received.offset()) {
            throw new InputException("its term has not begun");
        }
        if (!ledger.acceptTerm(term) || isClaim) {
            return;
        }
        if (type.equals("receipt")) {
            ledger.receipts.addReceipt(received.number("offset"), received.number("settled"), term);
            Optional.ofNullable(received.record().key()).ifPresent(ledger.ignoredMessages::clear);
            tickets.complete(received);
        } else if (type.equals("receipt-recap")) {
            ledger.receipts.addRecap(received.value());
        } else {
            takeEvent(type, received, ledger);
        }
    }

    private void takeEvent(String type, IncomingRecord event, PosePartitionState ledger) {
        String site = requireNonNull(event.record().key(), "it has no key");
        long incarnation = event.number("incarnation");
        ledger.recordEvent(event);
        FrameCheckpoint.read(event).ifPresent(ledger.receipts::addCheckpoint);
        // What a site published before partitions were added lies in another, but belongs with the rest.
        PosePartitionState home = ledgers.get(topics.partitionOf(site));
        if (node.siteSync().exists(site, incarnation) && (home == ledger || !home.hasEventNewerThan(site, event))) {
            home.applyEvent(type, site, incarnation, event, isLate(event));
        }
    }

    /** The broker's timestamp leaves out the time that an event has waited in its host for a broker to take it. */
    private boolean isLate(IncomingRecord event) {
        return node.isStale(event)
                || (event.optional("sent-ms").isPresent()
                        && System.currentTimeMillis() - event.number("sent-ms")
                                > node.settings().staleAfter().toMillis());
    }

    @Override
    public void close() {
        loop.close();
    }
}
