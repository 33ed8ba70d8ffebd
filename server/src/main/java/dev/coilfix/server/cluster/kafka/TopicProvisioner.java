package dev.coilfix.server.cluster.kafka;

import static dev.coilfix.server.cluster.kafka.ClusterTopics.join;
import static java.util.Objects.requireNonNull;

import dev.coilfix.server.format.InputException;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.clients.admin.AlterConfigOp;
import org.apache.kafka.clients.admin.Config;
import org.apache.kafka.clients.admin.ConfigEntry;
import org.apache.kafka.clients.admin.NewPartitions;
import org.apache.kafka.clients.admin.NewTopic;
import org.apache.kafka.clients.admin.TopicDescription;
import org.apache.kafka.common.config.ConfigResource;
import org.apache.kafka.common.errors.TopicExistsException;

/**
 * Creates the topics that are missing, and configures those that a broker has auto-created for a producer that started
 * before the cluster.
 */
public record TopicProvisioner(Admin admin, ClusterSettings settings) {
    private static final Duration CALLS_RETENTION = Duration.ofMinutes(10), SET_ASIDE_RETENTION = Duration.ofDays(7);
    private static final String TIMESTAMP_TYPE = "message.timestamp.type", LOG_APPEND_TIME = "LogAppendTime";

    public ClusterTopics prepare() {
        createMissing();
        Map<String, TopicDescription> topics = ClusterTopics.describe(admin, settings.name());
        List<TopicDescription> bySite = topics.values().stream()
                .filter(topic -> isPartitionedBySite(topic.name()))
                .toList();
        int partitions = bySite.stream()
                .mapToInt(topic -> topic.partitions().size())
                .max()
                .orElseThrow();
        List<TopicDescription> unconfigured =
                topics.values().stream().filter(this::isUnconfigured).toList();
        for (TopicDescription topic : bySite) {
            addPartitions(
                    topic, unconfigured.containsAll(bySite) ? Math.max(partitions, settings.partitions()) : partitions);
        }
        unconfigured.forEach(this::configure);
        return ClusterTopics.find(admin, settings.name());
    }

    private void createMissing() {
        Set<String> present = join(admin.listTopics().names());
        List<String> missing = ClusterTopics.names(settings.name()).stream()
                .filter(name -> !present.contains(name))
                .toList();
        if (missing.isEmpty()) {
            return;
        }
        int replicas = settings.replicas() != null
                ? settings.replicas()
                : Math.min(3, join(admin.describeCluster().nodes()).size());
        try {
            join(admin.createTopics(missing.stream()
                            .map(name -> new NewTopic(
                                            name, isPartitionedBySite(name) ? settings.partitions() : 1, (short)
                                                    replicas)
                                    .configs(configsOf(name, replicas)))
                            .toList())
                    .all());
        } catch (TopicExistsException e) {
            // Another node is starting at the same time.
        }
    }

    /** A topic with any setting of its own was configured on purpose, and is left as it is. */
    private boolean isUnconfigured(TopicDescription topic) {
        Config config = requireNonNull(
                join(admin.describeConfigs(List.of(resourceOf(topic))).all()).get(resourceOf(topic)));
        if (config.entries().stream()
                .noneMatch(entry -> entry.source() == ConfigEntry.ConfigSource.DYNAMIC_TOPIC_CONFIG)) {
            return true;
        }
        if (topic.name().endsWith(ClusterTopics.POSES)
                && !config.get(TIMESTAMP_TYPE).value().equals(LOG_APPEND_TIME)) {
            throw new InputException(topic.name() + " needs the setting " + TIMESTAMP_TYPE + "=" + LOG_APPEND_TIME);
        }
        return false;
    }

    private void addPartitions(TopicDescription topic, int partitions) {
        if (topic.partitions().size() < partitions) {
            join(admin.createPartitions(Map.of(topic.name(), NewPartitions.increaseTo(partitions)))
                    .all());
        }
    }

    private void configure(TopicDescription topic) {
        List<AlterConfigOp> changes =
                configsOf(topic.name(), topic.partitions().get(0).replicas().size()).entrySet().stream()
                        .map(each -> new AlterConfigOp(
                                new ConfigEntry(each.getKey(), each.getValue()), AlterConfigOp.OpType.SET))
                        .toList();
        join(admin.incrementalAlterConfigs(Map.of(resourceOf(topic), changes)).all());
    }

    private Map<String, String> configsOf(String name, int replicas) {
        Duration retention = name.endsWith(ClusterTopics.CALLS)
                ? CALLS_RETENTION
                : name.endsWith(ClusterTopics.SET_ASIDE) ? SET_ASIDE_RETENTION : settings.retention();
        long bytes = settings.retentionSize().toBytes();
        return Map.of(
                "cleanup.policy",
                "delete",
                "retention.ms",
                String.valueOf(retention.toMillis()),
                "retention.bytes",
                String.valueOf(bytes),
                // Kafka deletes only whole segments.
                "segment.ms",
                String.valueOf(retention.toMillis()),
                "segment.bytes",
                String.valueOf(Math.max(48 << 20, Math.min(1 << 30, bytes / 8))),
                "max.message.bytes",
                String.valueOf(KafkaClientFactory.MAX_RECORD_BYTES),
                "min.insync.replicas",
                String.valueOf(Math.max(1, replicas - 1)),
                // A frame's age must include its wait in a producer, whereas event ids need a single clock.
                TIMESTAMP_TYPE,
                name.endsWith(ClusterTopics.FRAMES) ? "CreateTime" : LOG_APPEND_TIME);
    }

    private static boolean isPartitionedBySite(String name) {
        return name.endsWith(ClusterTopics.FRAMES) || name.endsWith(ClusterTopics.POSES);
    }

    private static ConfigResource resourceOf(TopicDescription topic) {
        return new ConfigResource(ConfigResource.Type.TOPIC, topic.name());
    }
}
