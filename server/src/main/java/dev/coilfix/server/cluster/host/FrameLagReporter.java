package dev.coilfix.server.cluster.host;

import dev.coilfix.server.cluster.kafka.ClusterMetrics;
import dev.coilfix.server.cluster.kafka.ClusterTopics;
import dev.coilfix.server.cluster.kafka.PollingThread;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;
import org.apache.kafka.clients.consumer.KafkaConsumer;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.errors.TimeoutException;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Updates the metrics of the frames topic's lag and of the hosted partitions. It runs on the consumer's thread. */
final class FrameLagReporter {
    private static final Logger LOG = LoggerFactory.getLogger(FrameLagReporter.class);

    private long takeoverLag;
    private final KafkaConsumer<String, byte[]> consumer;
    private final ClusterTopics topics;
    private final ClusterMetrics metrics;

    FrameLagReporter(KafkaConsumer<String, byte[]> consumer, ClusterTopics topics, ClusterMetrics metrics) {
        this.consumer = consumer;
        this.topics = topics;
        this.metrics = metrics;
    }

    /** An assigned partition that has no processor is still being taken over. */
    void report(Set<Integer> assigned, Map<Integer, PartitionProcessor> processors) {
        updateTakeoverLag(assigned.stream()
                .filter(partition -> !processors.containsKey(partition))
                .map(topics::frames)
                .collect(Collectors.toSet()));
        long lag = takeoverLag;
        for (Map.Entry<Integer, PartitionProcessor> each : processors.entrySet()) {
            OffsetTracker offsets = each.getValue().offsets();
            lag += consumer.currentLag(topics.frames(each.getKey())).orElse(0)
                    + offsets.inFlightCount()
                    + offsets.backlogRemaining();
        }
        metrics.framesLag.set(lag);
        metrics.partitions.set(processors.size());
    }

    /**
     * The consumer does not know the lag of a partition that it has not begun to fetch, as when a takeover is waiting
     * for the database. So this asks the broker.
     */
    private void updateTakeoverLag(Set<TopicPartition> partitions) {
        try {
            takeoverLag = partitions.isEmpty()
                    ? 0
                    : consumer.endOffsets(partitions, PollingThread.POLL_TIMEOUT).entrySet().stream()
                            .mapToLong(end -> Math.max(
                                    0, end.getValue() - consumer.position(end.getKey(), PollingThread.POLL_TIMEOUT)))
                            .sum();
        } catch (TimeoutException e) {
            LOG.debug("The broker did not give its offsets in time, so the last known lag is reported", e);
        }
    }
}
