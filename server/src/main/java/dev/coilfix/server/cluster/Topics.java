package dev.coilfix.server.cluster;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import dev.coilfix.server.json.InputException;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletionException;
import java.util.stream.Collectors;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.clients.admin.NewTopic;
import org.apache.kafka.clients.admin.TopicDescription;
import org.apache.kafka.common.KafkaException;
import org.apache.kafka.common.KafkaFuture;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.Uuid;
import org.apache.kafka.common.errors.TopicExistsException;
import org.apache.kafka.common.utils.Utils;

/**
 * A cluster's topics as the brokers have them. A site has the same partition among the frames and among the poses.
 *
 * @param ids what tells these topics from others that are made with the same names
 */
record Topics(String prefix, int partitions, Set<Uuid> ids) {
    private static final String FRAMES = ".frames", POSES = ".poses", CALLS = ".calls", SET_ASIDE = ".set-aside";
    private static final Duration CALLS_RETENTION = Duration.ofMinutes(10), SET_ASIDE_RETENTION = Duration.ofDays(7);

    /** Makes those that are missing, and leaves the others as they are. */
    static Topics prepare(Admin admin, ClusterSettings settings) {
        Set<String> present = join(admin.listTopics().names());
        List<String> missing = names(settings.name()).stream()
                .filter(name -> !present.contains(name))
                .toList();
        if (!missing.isEmpty()) {
            int replicas = settings.replicas() != null
                    ? settings.replicas()
                    : Math.min(3, join(admin.describeCluster().nodes()).size());
            try {
                join(admin.createTopics(missing.stream()
                                .map(name -> plan(name, replicas, settings))
                                .toList())
                        .all());
            } catch (TopicExistsException e) {
                // Another node is starting at the same time.
            }
        }
        return find(admin, settings.name());
    }

    private static NewTopic plan(String name, int replicas, ClusterSettings settings) {
        Duration retention = name.endsWith(CALLS)
                ? CALLS_RETENTION
                : name.endsWith(SET_ASIDE) ? SET_ASIDE_RETENTION : settings.retention();
        long bytes = settings.retentionSize().toBytes();
        return new NewTopic(name, name.endsWith(FRAMES) || name.endsWith(POSES) ? settings.partitions() : 1, (short)
                        replicas)
                .configs(Map.of(
                        "cleanup.policy", "delete",
                        "retention.ms", String.valueOf(retention.toMillis()),
                        "retention.bytes", String.valueOf(bytes),
                        // Kafka deletes only whole segments.
                        "segment.ms", String.valueOf(retention.toMillis()),
                        "segment.bytes", String.valueOf(Math.max(48 << 20, Math.min(1 << 30, bytes / 8))),
                        "max.message.bytes", String.valueOf(Clients.MOST_RECORD_BYTES),
                        "min.insync.replicas", String.valueOf(Math.max(1, replicas - 1)),
                        // A frame's age includes its wait in a producer, and poses' ids need one clock.
                        "message.timestamp.type", name.endsWith(FRAMES) ? "CreateTime" : "LogAppendTime"));
    }

    static Topics find(Admin admin, String prefix) {
        Map<String, TopicDescription> found =
                join(admin.describeTopics(names(prefix)).allTopicNames());
        int frames = requireNonNull(found.get(prefix + FRAMES)).partitions().size();
        int poses = requireNonNull(found.get(prefix + POSES)).partitions().size();
        if (frames != poses) {
            throw new InputException(prefix + FRAMES + " has " + frames + " partitions and " + prefix + POSES + " has "
                    + poses + ", but they need the same number");
        }
        return new Topics(
                prefix,
                frames,
                found.values().stream().map(TopicDescription::topicId).collect(Collectors.toSet()));
    }

    private static List<String> names(String prefix) {
        return List.of(prefix + FRAMES, prefix + POSES, prefix + CALLS, prefix + SET_ASIDE);
    }

    private static <T> T join(KafkaFuture<T> result) {
        try {
            return result.toCompletionStage().toCompletableFuture().join();
        } catch (CompletionException e) {
            throw e.getCause() instanceof KafkaException cause ? cause : e;
        }
    }

    /** It is where the Java client puts a record with this key. */
    int partitionOf(String site) {
        return Utils.toPositive(Utils.murmur2(site.getBytes(UTF_8))) % partitions;
    }

    TopicPartition frames(int partition) {
        return new TopicPartition(prefix + FRAMES, partition);
    }

    TopicPartition poses(int partition) {
        return new TopicPartition(prefix + POSES, partition);
    }

    TopicPartition calls() {
        return new TopicPartition(prefix + CALLS, 0);
    }

    TopicPartition setAside() {
        return new TopicPartition(prefix + SET_ASIDE, 0);
    }
}
