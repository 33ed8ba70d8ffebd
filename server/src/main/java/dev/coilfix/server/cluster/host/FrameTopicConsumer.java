package dev.coilfix.server.cluster.host;

import static java.util.Objects.requireNonNull;

import dev.coilfix.server.cluster.kafka.ClusterTopics;
import dev.coilfix.server.cluster.kafka.IncomingRecord;
import dev.coilfix.server.cluster.kafka.PollingThread;
import dev.coilfix.server.platform.database.WriteBehindStore;
import java.time.Duration;
import java.util.Collection;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.locks.LockSupport;
import java.util.function.IntFunction;
import org.apache.kafka.clients.consumer.CloseOptions;
import org.apache.kafka.clients.consumer.ConsumerRebalanceListener;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.apache.kafka.clients.consumer.KafkaConsumer;
import org.apache.kafka.clients.consumer.OffsetAndMetadata;
import org.apache.kafka.common.TopicPartition;

/**
 * This node's member of the consumer group on the frames topic. For each partition that the group assigns to it, it
 * keeps a {@link PartitionOwnership}, and once the takeover is done it passes the partition's records to a
 * {@link PartitionProcessor}. Polling and the rebalance callbacks all run on one thread.
 */
public final class FrameTopicConsumer implements ConsumerRebalanceListener, AutoCloseable {
    private static final Duration HOUSEKEEPING_INTERVAL = Duration.ofMillis(250),
            HANDOVER_TIMEOUT = Duration.ofSeconds(1);

    private final KafkaConsumer<String, byte[]> consumer;
    private final ClusterTopics topics;
    private final IntFunction<PartitionOwnership> claimPartition;
    private final PartitionResumer resumer;
    private final FrameLagReporter lagReporter;
    private final List<WriteBehindStore> stores;
    private final FrameOffsetCommitter committer;
    private final PollingThread thread;
    private final CompletableFuture<Void> ready = new CompletableFuture<>();
    private final Map<Integer, PartitionOwnership> ownerships = new ConcurrentHashMap<>();
    private final Map<Integer, PartitionProcessor> processors = new HashMap<>();
    private long housekeepingDueNanos = System.nanoTime();
    private boolean joined;

    FrameTopicConsumer(
            KafkaConsumer<String, byte[]> consumer,
            ClusterTopics topics,
            IntFunction<PartitionOwnership> claimPartition,
            PartitionResumer resumer,
            FrameLagReporter lagReporter,
            List<WriteBehindStore> stores) {
        this.consumer = consumer;
        this.topics = topics;
        this.claimPartition = claimPartition;
        this.resumer = resumer;
        this.lagReporter = lagReporter;
        this.stores = stores;
        committer = new FrameOffsetCommitter(consumer);
        thread = new PollingThread("cluster-member", this::poll, this::leaveGroup);
    }

    public void start() {
        consumer.subscribe(List.of(topics.frames(0).topic()), this);
        thread.start();
    }

    /** Completes when this node has first joined the group and taken over all the partitions that it was assigned. */
    public CompletableFuture<Void> whenReady() {
        return ready;
    }

    public Optional<PartitionOwnership> ownershipOf(String site) {
        return Optional.ofNullable(ownerships.get(topics.partitionOf(site)));
    }

    public void publishRecaps() {
        ownerships.values().forEach(PartitionOwnership::publishRecap);
    }

    private void poll() {
        for (ConsumerRecord<String, byte[]> record : consumer.poll(PollingThread.POLL_TIMEOUT)) {
            requireNonNull(processors.get(record.partition())).submitLive(new IncomingRecord(record));
        }
        ownerships.forEach(this::updatePartition);
        if (joined && processors.size() == ownerships.size()) {
            ready.complete(null);
        }
        if (System.nanoTime() - housekeepingDueNanos >= 0) {
            housekeepingDueNanos = System.nanoTime() + HOUSEKEEPING_INTERVAL.toNanos();
            ownerships.values().forEach(PartitionOwnership::publishLostInheritedAgents);
            ownerships.values().forEach(PartitionOwnership::publishRecapIfDue);
            committer.commitAsyncIfChanged(completedOffsets());
            lagReporter.report(ownerships.keySet(), processors);
        }
    }

    /** Retries a failed takeover, starts reading after a successful one, or applies backpressure. */
    private void updatePartition(int partition, PartitionOwnership ownership) {
        TopicPartition frames = topics.frames(partition);
        if (ownership.needsRestart()) {
            onPartitionsLost(List.of(frames));
            onPartitionsAssigned(List.of(frames));
        } else if (!processors.containsKey(partition)) {
            ownership.term().ifPresent(term -> {
                ownership.publishRecapIfDue();
                processors.put(partition, resumer.resume(consumer, frames, term));
            });
        } else if (isOverloaded(requireNonNull(processors.get(partition)))) {
            consumer.pause(List.of(frames));
        } else {
            consumer.resume(List.of(frames));
        }
    }

    /**
     * When the node has too many bytes in flight, only the partitions with more than their share are paused, so that
     * one busy site does not stop the others.
     */
    private boolean isOverloaded(PartitionProcessor processor) {
        return processor.bytesInFlight() > PartitionProcessor.MAX_BYTES_IN_FLIGHT / ownerships.size()
                && processors.values().stream()
                                .mapToLong(PartitionProcessor::bytesInFlight)
                                .sum()
                        > PartitionProcessor.MAX_BYTES_IN_FLIGHT;
    }

    /** A partition is left out until it has a recap, so that the previous host's recap offset stays in force. */
    private Map<TopicPartition, OffsetAndMetadata> completedOffsets() {
        Map<TopicPartition, OffsetAndMetadata> offsets = new HashMap<>();
        processors.forEach((partition, processor) -> requireNonNull(ownerships.get(partition))
                .recapOffset()
                .ifPresent(recap -> offsets.put(
                        topics.frames(partition),
                        new OffsetAndMetadata(processor.offsets().completedBefore(), recap.toMetadata(topics)))));
        return offsets;
    }

    @Override
    public void onPartitionsAssigned(Collection<TopicPartition> partitions) {
        joined = true;
        consumer.pause(partitions);
        for (TopicPartition frames : partitions) {
            int partition = frames.partition();
            // A partition that was added after this connection was made has to wait for the next connection.
            if (partition < topics.partitions()) {
                ownerships.put(partition, claimPartition.apply(partition));
            }
        }
    }

    /**
     * Hands partitions over gracefully. Each record that has been read is finished or stopped at a checkpoint, its
     * poses are published and stored, and then the offsets are committed.
     */
    @Override
    public void onPartitionsRevoked(Collection<TopicPartition> partitions) {
        partitions.forEach(frames -> Optional.ofNullable(processors.get(frames.partition()))
                .ifPresent(PartitionProcessor::prepareForHandover));
        long deadline = System.nanoTime() + HANDOVER_TIMEOUT.toNanos();
        while (partitions.stream().anyMatch(this::isBusy) && System.nanoTime() - deadline < 0) {
            LockSupport.parkNanos(Duration.ofMillis(2).toNanos());
        }
        Map<TopicPartition, OffsetAndMetadata> offsets = completedOffsets();
        onPartitionsLost(partitions);
        stores.forEach(WriteBehindStore::flush);
        committer.tryCommitSync(offsets, HANDOVER_TIMEOUT);
    }

    private boolean isBusy(TopicPartition frames) {
        PartitionOwnership ownership = ownerships.get(frames.partition());
        PartitionProcessor processor = processors.get(frames.partition());
        return ownership != null
                && processor != null
                && ownership
                        .term()
                        .filter(term -> processor.bytesInFlight() > 0
                                || ownership.isRefining()
                                || !term.whenReadBack().isDone())
                        .isPresent();
    }

    @Override
    public void onPartitionsLost(Collection<TopicPartition> partitions) {
        for (TopicPartition frames : partitions) {
            processors.remove(frames.partition());
            Optional.ofNullable(ownerships.get(frames.partition())).ifPresent(PartitionOwnership::close);
            ownerships.remove(frames.partition());
        }
    }

    private void leaveGroup() {
        try {
            consumer.close(CloseOptions.timeout(HANDOVER_TIMEOUT.multipliedBy(2)));
        } finally {
            ownerships.values().forEach(PartitionOwnership::close);
            resumer.close();
        }
    }

    @Override
    public void close() {
        thread.close();
    }
}
