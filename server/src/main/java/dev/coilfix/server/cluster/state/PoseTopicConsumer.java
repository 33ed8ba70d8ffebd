package dev.coilfix.server.cluster.state;

import static java.util.Objects.requireNonNull;

import dev.coilfix.server.cluster.kafka.ClusterMetrics;
import dev.coilfix.server.cluster.kafka.ClusterTopics;
import dev.coilfix.server.cluster.kafka.IncomingRecord;
import dev.coilfix.server.cluster.kafka.PollingThread;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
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

/**
 * Reads every partition of the poses topic, and the calls topic, on a thread of its own. Every node runs one, outside
 * the consumer group.
 */
public final class PoseTopicConsumer implements AutoCloseable {
    private static final Logger LOG = LoggerFactory.getLogger(PoseTopicConsumer.class);

    /** How many records of each partition a starting node reads back. It gets older state from the hosts' recaps. */
    private static final int REPLAYED_RECORDS = 10_000;

    private final KafkaConsumer<String, byte[]> consumer;
    private final PoseTopicState state;
    private final ClusterTopics topics;
    private final PoseRecordHandler poseHandler;
    private final Consumer<IncomingRecord> callHandler;
    private final OverduePoseCheck overduePoses;
    private final ClusterMetrics metrics;
    private final PollingThread thread;

    PoseTopicConsumer(
            KafkaConsumer<String, byte[]> consumer,
            PoseTopicState state,
            PoseRecordHandler poseHandler,
            Consumer<IncomingRecord> callHandler,
            OverduePoseCheck overduePoses,
            ClusterMetrics metrics) {
        this.overduePoses = overduePoses;
        this.consumer = consumer;
        this.state = state;
        topics = state.topics();
        this.poseHandler = poseHandler;
        this.callHandler = callHandler;
        this.metrics = metrics;
        thread = new PollingThread(
                "cluster-feed", this::poll, () -> consumer.close(CloseOptions.timeout(Duration.ZERO)));
    }

    /** Starts reading, and completes once the consumer has caught up. */
    public CompletableFuture<Void> start() {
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
        thread.start();
        return CompletableFuture.allOf(poses.stream()
                .map(partition ->
                        state.partition(partition.partition()).whenReadUpTo(requireNonNull(ends.get(partition))))
                .toArray(CompletableFuture<?>[]::new));
    }

    private void poll() {
        for (ConsumerRecord<String, byte[]> record : consumer.poll(PollingThread.POLL_TIMEOUT)) {
            try {
                dispatch(new IncomingRecord(record));
            } catch (RuntimeException e) {
                metrics.unreadable.increment();
                LOG.warn(
                        "Record {} of {}-{} is ignored: {}",
                        record.offset(),
                        record.topic(),
                        record.partition(),
                        e.getMessage());
            }
        }
        long totalLag = 0;
        List<PosePartitionState> caughtUp = new ArrayList<>();
        for (int partition = 0; partition < topics.partitions(); partition++) {
            TopicPartition poses = topics.poses(partition);
            long lag = consumer.currentLag(poses).orElse(1);
            state.partition(partition).advanceTo(consumer.position(poses), lag == 0);
            totalLag += lag;
            if (lag == 0) {
                caughtUp.add(state.partition(partition));
            }
        }
        // A partition with unread records may have the renewals among them.
        overduePoses.runIfDue(caughtUp);
        metrics.posesLag.set(totalLag);
    }

    private void dispatch(IncomingRecord received) {
        received.checkVersion();
        if (received.record().topic().equals(topics.calls().topic())) {
            callHandler.accept(received);
        } else {
            poseHandler.handle(received);
        }
    }

    @Override
    public void close() {
        thread.close();
    }
}
