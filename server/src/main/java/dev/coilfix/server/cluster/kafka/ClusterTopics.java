package dev.coilfix.server.cluster.kafka;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import dev.coilfix.server.format.InputException;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletionException;
import java.util.stream.Collectors;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.clients.admin.TopicDescription;
import org.apache.kafka.common.KafkaException;
import org.apache.kafka.common.KafkaFuture;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.Uuid;
import org.apache.kafka.common.utils.Utils;

/**
 * The names and partitions of a cluster's four topics, as found on the brokers. A site has the same partition number in
 * the frames topic and in the poses topic.
 *
 * @param ids Kafka's topic ids, which change if a topic is deleted and recreated
 */
public record ClusterTopics(String prefix, int partitions, Set<Uuid> ids) {
    static final String FRAMES = ".frames", POSES = ".poses", CALLS = ".calls", SET_ASIDE = ".set-aside";

    public static ClusterTopics find(Admin admin, String prefix) {
        Map<String, TopicDescription> found = describe(admin, prefix);
        int frames = requireNonNull(found.get(prefix + FRAMES)).partitions().size();
        int poses = requireNonNull(found.get(prefix + POSES)).partitions().size();
        if (frames != poses) {
            throw new InputException(prefix + FRAMES + " has " + frames + " partitions and " + prefix + POSES + " has "
                    + poses + ", but they need the same number");
        }
        return new ClusterTopics(
                prefix,
                frames,
                found.values().stream().map(TopicDescription::topicId).collect(Collectors.toSet()));
    }

    static Map<String, TopicDescription> describe(Admin admin, String prefix) {
        return join(admin.describeTopics(names(prefix)).allTopicNames());
    }

    static List<String> names(String prefix) {
        return List.of(prefix + FRAMES, prefix + POSES, prefix + CALLS, prefix + SET_ASIDE);
    }

    static <T> T join(KafkaFuture<T> result) {
        try {
            return result.toCompletionStage().toCompletableFuture().join();
        } catch (CompletionException e) {
            throw e.getCause() instanceof KafkaException cause ? cause : e;
        }
    }

    /** Returns a site's partition, which is where Kafka's Java client puts a record with the site's id as its key. */
    public int partitionOf(String site) {
        return Utils.toPositive(Utils.murmur2(site.getBytes(UTF_8))) % partitions;
    }

    public TopicPartition frames(int partition) {
        return new TopicPartition(prefix + FRAMES, partition);
    }

    public TopicPartition poses(int partition) {
        return new TopicPartition(prefix + POSES, partition);
    }

    public TopicPartition calls() {
        return new TopicPartition(prefix + CALLS, 0);
    }

    public TopicPartition setAside() {
        return new TopicPartition(prefix + SET_ASIDE, 0);
    }
}
