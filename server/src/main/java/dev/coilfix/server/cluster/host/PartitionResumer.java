package dev.coilfix.server.cluster.host;

import static java.util.Objects.requireNonNull;

import dev.coilfix.server.cluster.kafka.ClusterTopics;
import dev.coilfix.server.cluster.kafka.StalenessCheck;
import dev.coilfix.server.cluster.state.PosePartitionState;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.apache.kafka.clients.consumer.KafkaConsumer;
import org.apache.kafka.clients.consumer.OffsetAndMetadata;
import org.apache.kafka.clients.consumer.OffsetAndTimestamp;
import org.apache.kafka.common.TopicPartition;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Resumes consumption of a frames partition after a takeover. The group's consumer seeks to the first record that is
 * not stale, and the {@link BacklogReader} gets the records between the committed offset and that one.
 */
final class PartitionResumer implements AutoCloseable {
    private static final Logger LOG = LoggerFactory.getLogger(PartitionResumer.class);

    private final ClusterTopics topics;
    private final StalenessCheck staleness;
    private final PartitionProcessorFactory processors;
    private final BacklogReader backlog;

    PartitionResumer(
            ClusterTopics topics,
            StalenessCheck staleness,
            PartitionProcessorFactory processors,
            BacklogReader backlog) {
        this.topics = topics;
        this.staleness = staleness;
        this.processors = processors;
        this.backlog = backlog;
    }

    /** Returns the processor for the partition's records. Only the consumer's own thread may call this. */
    PartitionProcessor resume(KafkaConsumer<String, byte[]> consumer, TopicPartition frames, OwnershipTerm term) {
        long first = requireNonNull(consumer.beginningOffsets(List.of(frames)).get(frames));
        long end = requireNonNull(consumer.endOffsets(List.of(frames)).get(frames));
        OffsetAndMetadata committed = consumer.committed(Set.of(frames)).get(frames);
        if (committed != null && committed.offset() < first) {
            LOG.warn(
                    "Kafka has deleted {} records of {} before any node could count them",
                    first - committed.offset(),
                    frames);
        }
        long backlogStart = committed == null ? first : Math.min(end, Math.max(first, committed.offset()));
        OffsetAndTimestamp firstFresh = consumer.offsetsForTimes(
                        Map.of(frames, Math.max(0, staleness.oldestFreshTimestampMs())))
                .get(frames);
        long liveStart = Math.max(backlogStart, firstFresh == null ? end : firstFresh.offset());

        PosePartitionState partition = term.state();
        partition.lastEventBeforeTerm().ifPresent(last -> backlog.backfillHistory(term, last));
        PartitionProcessor processor = processors.create(
                topics,
                term,
                new OffsetTracker(backlogStart, liveStart),
                partition.receipts().copyBefore(end));
        consumer.seek(frames, liveStart);
        consumer.resume(List.of(frames));
        if (backlogStart < liveStart) {
            backlog.readFrames(frames, backlogStart, liveStart, processor, term);
        }
        return processor;
    }

    @Override
    public void close() {
        backlog.close();
    }
}
