package dev.coilfix.server.cluster.host;

import java.time.Duration;
import java.util.HashMap;
import java.util.Map;
import org.apache.kafka.clients.consumer.KafkaConsumer;
import org.apache.kafka.clients.consumer.OffsetAndMetadata;
import org.apache.kafka.common.KafkaException;
import org.apache.kafka.common.TopicPartition;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Commits the consumer group's offsets in the frames topic. It runs on the consumer's thread. */
final class FrameOffsetCommitter {
    private static final Logger LOG = LoggerFactory.getLogger(FrameOffsetCommitter.class);

    private final Map<TopicPartition, OffsetAndMetadata> committed = new HashMap<>();
    private final KafkaConsumer<String, byte[]> consumer;

    FrameOffsetCommitter(KafkaConsumer<String, byte[]> consumer) {
        this.consumer = consumer;
    }

    void commitAsyncIfChanged(Map<TopicPartition, OffsetAndMetadata> offsets) {
        if (!offsets.equals(committed)) {
            consumer.commitAsync(offsets, (stored, failure) -> {
                committed.clear();
                committed.putAll(failure == null ? offsets : Map.of());
            });
        }
    }

    void tryCommitSync(Map<TopicPartition, OffsetAndMetadata> offsets, Duration timeout) {
        try {
            consumer.commitSync(offsets, timeout);
        } catch (KafkaException e) {
            LOG.debug("The commit failed, so the next host will use the receipts to see how far this node got", e);
        }
    }
}
