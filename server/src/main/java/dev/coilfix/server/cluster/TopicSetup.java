package dev.coilfix.server.cluster;

import static dev.coilfix.server.cluster.Topics.join;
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

/** Makes the topics that are missing, and finishes those that a broker has made by itself for an early producer. */
record TopicSetup(Admin admin, ClusterSettings settings) {
    private static final Duration CALLS_RETENTION = Duration.ofMinutes(10), SET_ASIDE_RETENTION = Duration.ofDays(7);
    private static final String TIMESTAMPS = "message.timestamp.type", BY_THE_BROKER = "LogAppendTime";

    Topics prepare() {
        createMissing();
        Map<String, TopicDescription> topics = Topics.describe(admin, settings.name());
        List<TopicDescription> bySite =
                topics.values().stream().filter(topic -> isBySite(topic.name())).toList();
        int partitions = bySite.stream()
                .mapToInt(topic -> topic.partitions().size())
                .max()
                .orElseThrow();
        List<TopicDescription> unfinished =
                topics.values().stream().filter(this::isUnfinished).toList();
        for (TopicDescription topic : bySite) {
            grow(topic, unfinished.containsAll(bySite) ? Math.max(partitions, settings.partitions()) : partitions);
        }
        unfinished.forEach(this::configure);
        return Topics.find(admin, settings.name());
    }

    private void createMissing() {
        Set<String> present = join(admin.listTopics().names());
        List<String> missing = Topics.names(settings.name()).stream()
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
                                            name, isBySite(name) ? settings.partitions() : 1, (short) replicas)
                                    .configs(configsOf(name, replicas)))
                            .toList())
                    .all());
        } catch (TopicExistsException e) {
            // Another node is starting at the same time.
        }
    }

    /** A topic with any setting of its own is as someone has meant it to be. */
    private boolean isUnfinished(TopicDescription topic) {
        Config config = requireNonNull(
                join(admin.describeConfigs(List.of(resourceOf(topic))).all()).get(resourceOf(topic)));
        if (config.entries().stream()
                .noneMatch(entry -> entry.source() == ConfigEntry.ConfigSource.DYNAMIC_TOPIC_CONFIG)) {
            return true;
        }
        if (topic.name().endsWith(Topics.POSES)
                && !config.get(TIMESTAMPS).value().equals(BY_THE_BROKER)) {
            throw new InputException(topic.name() + " needs the setting " + TIMESTAMPS + "=" + BY_THE_BROKER);
        }
        return false;
    }

    private void grow(TopicDescription topic, int partitions) {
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
        Duration retention = name.endsWith(Topics.CALLS)
                ? CALLS_RETENTION
                : name.endsWith(Topics.SET_ASIDE) ? SET_ASIDE_RETENTION : settings.retention();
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
                String.valueOf(Clients.MAX_RECORD_BYTES),
                "min.insync.replicas",
                String.valueOf(Math.max(1, replicas - 1)),
                // A frame's age includes its wait in a producer, and poses' ids need one clock.
                TIMESTAMPS,
                name.endsWith(Topics.FRAMES) ? "CreateTime" : BY_THE_BROKER);
    }

    private static boolean isBySite(String name) {
        return name.endsWith(Topics.FRAMES) || name.endsWith(Topics.POSES);
    }

    private static ConfigResource resourceOf(TopicDescription topic) {
        return new ConfigResource(ConfigResource.Type.TOPIC, topic.name());
    }
}
