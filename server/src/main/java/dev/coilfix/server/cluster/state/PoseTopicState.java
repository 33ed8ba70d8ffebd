package dev.coilfix.server.cluster.state;

import dev.coilfix.server.cluster.kafka.ClusterTopics;
import dev.coilfix.server.output.OutputDispatcher;
import java.util.List;
import java.util.stream.Stream;

/** What this node has learned from the whole poses topic: one {@link PosePartitionState} for each partition. */
public final class PoseTopicState {
    private final ClusterTopics topics;
    private final List<PosePartitionState> partitions;

    /** Events from before {@code deliveredUntilMs} have reached the live outputs through an earlier connection. */
    public PoseTopicState(ClusterTopics topics, OutputDispatcher outputs, long deliveredUntilMs) {
        this.topics = topics;
        partitions = Stream.generate(() -> new PosePartitionState(new SiteEventApplier(outputs, deliveredUntilMs)))
                .limit(topics.partitions())
                .toList();
    }

    public ClusterTopics topics() {
        return topics;
    }

    public PosePartitionState partition(int partition) {
        return partitions.get(partition);
    }

    public PosePartitionState partitionOf(String site) {
        return partition(topics.partitionOf(site));
    }

    /** Tells the live outputs that every agent is lost. While Kafka is down, no host can report a loss to this node. */
    public void presumeAllAgentsLost() {
        partitions.forEach(partition -> partition.presumeLost((site, pose) -> true));
    }
}
