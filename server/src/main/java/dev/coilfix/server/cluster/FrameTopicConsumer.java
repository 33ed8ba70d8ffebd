package dev.coilfix.server.cluster;

import static java.util.Objects.requireNonNull;

import java.time.Duration;
import java.util.Collection;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.locks.LockSupport;
import java.util.stream.Collectors;
import org.apache.kafka.clients.consumer.CloseOptions;
import org.apache.kafka.clients.consumer.ConsumerRebalanceListener;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.apache.kafka.clients.consumer.KafkaConsumer;
import org.apache.kafka.clients.consumer.OffsetAndMetadata;
import org.apache.kafka.clients.consumer.OffsetAndTimestamp;
import org.apache.kafka.clients.producer.KafkaProducer;
import org.apache.kafka.common.KafkaException;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.errors.TimeoutException;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** This node in the consumer group. It keeps a tenure for each partition that the group gives it, and reads their frames. */
final class FrameTopicConsumer implements ConsumerRebalanceListener, AutoCloseable {
    private static final Logger LOG = LoggerFactory.getLogger(FrameTopicConsumer.class);
    private static final Duration CHORES = Duration.ofMillis(250), LONGEST_HANDOVER = Duration.ofSeconds(1);

    final CompletableFuture<Void> ready = new CompletableFuture<>();
    private final Node node;
    private final ClusterTopics topics;
    private final List<PosePartitionState> ledgers;
    private final KafkaProducer<String, byte[]> producer;
    private final KafkaConsumer<String, byte[]> consumer;
    private final BacklogReader backlogs;
    private final PollingThread loop;
    private final Map<Integer, PartitionOwnership> tenures = new ConcurrentHashMap<>();
    private final Map<Integer, PartitionProcessor> desks = new HashMap<>();
    private final Map<TopicPartition, OffsetAndMetadata> committed = new HashMap<>();
    private long choresDueNanos = System.nanoTime();
    private long unopenedLag;
    private boolean joined;

    FrameTopicConsumer(
            Node node, ClusterTopics topics, List<PosePartitionState> ledgers, KafkaProducer<String, byte[]> producer) {
        this.node = node;
        this.topics = topics;
        this.ledgers = ledgers;
        this.producer = producer;
        consumer = node.clients().groupConsumer();
        backlogs = new BacklogReader(node.clients());
        loop = new PollingThread("cluster-member", this::work, this::leave);
    }

    void start() {
        consumer.subscribe(List.of(topics.frames(0).topic()), this);
        loop.start();
    }

    Optional<PartitionOwnership> ownershipOf(String site) {
        return Optional.ofNullable(tenures.get(topics.partitionOf(site)));
    }

    void publishRecaps() {
        tenures.values().forEach(PartitionOwnership::publishRecap);
    }

    private void work() {
        for (ConsumerRecord<String, byte[]> record : consumer.poll(PollingThread.POLL_TIMEOUT)) {
            requireNonNull(desks.get(record.partition())).submitLive(new IncomingRecord(record));
        }
        tenures.forEach(this::tend);
        if (joined && desks.size() == tenures.size()) {
            ready.complete(null);
        }
        if (System.nanoTime() - choresDueNanos >= 0) {
            choresDueNanos = System.nanoTime() + CHORES.toNanos();
            tenures.values().forEach(PartitionOwnership::publishLostInheritedAgents);
            commit();
            measure();
        }
    }

    private void tend(int partition, PartitionOwnership tenure) {
        TopicPartition frames = topics.frames(partition);
        if (tenure.needsRestart()) {
            onPartitionsLost(List.of(frames));
            onPartitionsAssigned(List.of(frames));
        } else if (!desks.containsKey(partition)) {
            tenure.term().ifPresent(term -> openDesk(frames, term));
        } else if (isOverloaded(requireNonNull(desks.get(partition)))) {
            consumer.pause(List.of(frames));
        } else {
            consumer.resume(List.of(frames));
        }
    }

    /** When the node holds too much, only partitions with more than their share wait, so one busy site does not stop the others. */
    private boolean isOverloaded(PartitionProcessor desk) {
        return desk.bytesInFlight() > PartitionProcessor.MAX_BYTES_IN_FLIGHT / tenures.size()
                && desks.values().stream()
                                .mapToLong(PartitionProcessor::bytesInFlight)
                                .sum()
                        > PartitionProcessor.MAX_BYTES_IN_FLIGHT;
    }

    /** Reading starts with the frames that are still live. What lies before them is counted in the background. */
    private void openDesk(TopicPartition frames, OwnershipTerm term) {
        long first = requireNonNull(consumer.beginningOffsets(List.of(frames)).get(frames));
        long end = requireNonNull(consumer.endOffsets(List.of(frames)).get(frames));
        OffsetAndMetadata done = consumer.committed(Set.of(frames)).get(frames);
        if (done != null && done.offset() < first) {
            LOG.warn(
                    "Kafka has deleted {} records of {} before any node could count them",
                    first - done.offset(),
                    frames);
        }
        long from = done == null ? first : Math.min(end, Math.max(first, done.offset()));
        long staleMs = System.currentTimeMillis() - node.settings().staleAfter().toMillis();
        OffsetAndTimestamp fresh =
                consumer.offsetsForTimes(Map.of(frames, Math.max(0, staleMs))).get(frames);
        long live = Math.max(from, fresh == null ? end : fresh.offset());

        PosePartitionState ledger = ledgers.get(frames.partition());
        ledger.lastEventBeforeTerm().ifPresent(last -> backlogs.clear(new HistoryBackfill(node, term, last)));
        PartitionProcessor desk = new PartitionProcessor(
                node, topics, term, new OffsetTracker(from, live), ledger.receipts.copyBefore(end));
        desks.put(frames.partition(), desk);
        consumer.seek(frames, live);
        consumer.resume(List.of(frames));
        if (from < live) {
            backlogs.clear(frames, from, live, desk, term);
        }
    }

    private Map<TopicPartition, OffsetAndMetadata> settled() {
        Map<TopicPartition, OffsetAndMetadata> offsets = new HashMap<>();
        desks.forEach((partition, desk) ->
                offsets.put(topics.frames(partition), new OffsetAndMetadata(desk.progress.completedBefore())));
        return offsets;
    }

    private void commit() {
        Map<TopicPartition, OffsetAndMetadata> offsets = settled();
        if (!offsets.equals(committed)) {
            consumer.commitAsync(offsets, (stored, failure) -> {
                committed.clear();
                committed.putAll(failure == null ? offsets : Map.of());
            });
        }
    }

    private void measure() {
        measureUnopened();
        long lag = unopenedLag;
        for (Map.Entry<Integer, PartitionProcessor> each : desks.entrySet()) {
            lag += consumer.currentLag(topics.frames(each.getKey())).orElse(0)
                    + each.getValue().progress.inFlightCount()
                    + each.getValue().progress.backlogRemaining();
        }
        node.meters().framesLag.set(lag);
        node.meters().partitions.set(desks.size());
    }

    /** The consumer knows no lag of a partition that it does not fetch, as while the database keeps a takeover waiting. */
    private void measureUnopened() {
        Set<TopicPartition> unopened = tenures.keySet().stream()
                .filter(partition -> !desks.containsKey(partition))
                .map(topics::frames)
                .collect(Collectors.toSet());
        try {
            unopenedLag = unopened.isEmpty()
                    ? 0
                    : consumer.endOffsets(unopened, PollingThread.POLL_TIMEOUT).entrySet().stream()
                            .mapToLong(end -> Math.max(
                                    0, end.getValue() - consumer.position(end.getKey(), PollingThread.POLL_TIMEOUT)))
                            .sum();
        } catch (TimeoutException e) {
            LOG.debug("The last lag that is known must do", e);
        }
    }

    @Override
    public void onPartitionsAssigned(Collection<TopicPartition> partitions) {
        joined = true;
        consumer.pause(partitions);
        for (TopicPartition frames : partitions) {
            int partition = frames.partition();
            if (partition < ledgers.size()) {
                tenures.put(
                        partition, new PartitionOwnership(partition, node, topics, ledgers.get(partition), producer));
            }
        }
    }

    /** Hands partitions over in order: what has been read is finished or bookmarked, and published, stored and committed. */
    @Override
    public void onPartitionsRevoked(Collection<TopicPartition> partitions) {
        partitions.forEach(frames ->
                Optional.ofNullable(desks.get(frames.partition())).ifPresent(PartitionProcessor::prepareForHandover));
        long deadline = System.nanoTime() + LONGEST_HANDOVER.toNanos();
        while (partitions.stream().anyMatch(this::isBusy) && System.nanoTime() - deadline < 0) {
            LockSupport.parkNanos(Duration.ofMillis(2).toNanos());
        }
        Map<TopicPartition, OffsetAndMetadata> offsets = settled();
        onPartitionsLost(partitions);
        node.flushStores();
        try {
            consumer.commitSync(offsets, LONGEST_HANDOVER);
        } catch (KafkaException e) {
            LOG.debug("The next node will find from the receipts how far this one came", e);
        }
    }

    private boolean isBusy(TopicPartition frames) {
        PartitionOwnership tenure = tenures.get(frames.partition());
        PartitionProcessor desk = desks.get(frames.partition());
        return tenure != null
                && desk != null
                && tenure.term()
                        .filter(term -> desk.bytesInFlight() > 0
                                || tenure.isRefining()
                                || !term.whenReadBack().isDone())
                        .isPresent();
    }

    @Override
    public void onPartitionsLost(Collection<TopicPartition> partitions) {
        for (TopicPartition frames : partitions) {
            desks.remove(frames.partition());
            Optional.ofNullable(tenures.get(frames.partition())).ifPresent(PartitionOwnership::close);
            tenures.remove(frames.partition());
        }
    }

    private void leave() {
        try {
            consumer.close(CloseOptions.timeout(LONGEST_HANDOVER.multipliedBy(2)));
        } finally {
            tenures.values().forEach(PartitionOwnership::close);
            backlogs.close();
        }
    }

    @Override
    public void close() {
        loop.close();
    }
}
