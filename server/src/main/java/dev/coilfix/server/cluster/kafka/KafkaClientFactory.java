package dev.coilfix.server.cluster.kafka;

import dev.coilfix.server.format.InputException;
import dev.coilfix.server.platform.ServerMode;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.stream.Stream;
import org.apache.commons.text.similarity.LevenshteinDistance;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.clients.admin.AdminClientConfig;
import org.apache.kafka.clients.consumer.ConsumerConfig;
import org.apache.kafka.clients.consumer.CooperativeStickyAssignor;
import org.apache.kafka.clients.consumer.KafkaConsumer;
import org.apache.kafka.clients.producer.KafkaProducer;
import org.apache.kafka.clients.producer.ProducerConfig;
import org.apache.kafka.common.config.ConfigDef;
import org.apache.kafka.common.config.ConfigException;
import org.apache.kafka.common.serialization.ByteArrayDeserializer;
import org.apache.kafka.common.serialization.ByteArraySerializer;
import org.apache.kafka.common.serialization.StringDeserializer;
import org.apache.kafka.common.serialization.StringSerializer;
import org.springframework.context.annotation.Conditional;
import org.springframework.stereotype.Component;

/**
 * Creates Kafka's clients. The operator's settings override the tuning here, but not the settings that correctness
 * depends on.
 */
@Component
@Conditional(ServerMode.Cluster.class)
public record KafkaClientFactory(ClusterSettings settings) {
    /** The maximum size of a request's body, plus room for the record's headers. */
    static final int MAX_RECORD_BYTES = 33 << 20;

    private static final LevenshteinDistance TYPO_DISTANCE = new LevenshteinDistance(2);

    /**
     * Rejects a value that Kafka's clients would reject, and a name that looks like a misspelling of one of theirs.
     * Other unknown names are allowed, since they may belong to a plug-in.
     */
    static void validate(Map<String, String> kafka) {
        Map<String, ConfigDef.ConfigKey> known = new TreeMap<>();
        Stream.of(AdminClientConfig.configDef(), ProducerConfig.configDef(), ConsumerConfig.configDef())
                .forEach(client -> known.putAll(client.configKeys()));
        kafka.forEach((name, text) -> {
            ConfigDef.ConfigKey key = known.get(name);
            if (key != null) {
                validate(key, text);
                return;
            }
            for (String other : known.keySet()) {
                if (TYPO_DISTANCE.apply(name, other) >= 0) {
                    throw new InputException(
                            "Kafka's clients have no setting \"" + name + "\": did you mean \"" + other + "\"?");
                }
            }
        });
    }

    private static void validate(ConfigDef.ConfigKey key, String text) {
        try {
            Object value = ConfigDef.parseType(key.name, text, key.type);
            if (key.validator != null) {
                key.validator.ensureValid(key.name, value);
            }
        } catch (ConfigException e) {
            throw new InputException("Kafka's clients refuse a setting: " + e.getMessage());
        }
    }

    public Admin admin() {
        return Admin.create(
                configure("admin", Map.of("request.timeout.ms", 1500, "default.api.timeout.ms", 4000), Map.of()));
    }

    /** Creates the producer for frames and calls. It does not linger, because their senders are waiting. */
    public KafkaProducer<String, byte[]> requestProducer() {
        return producer("requests", 0, 5000);
    }

    /** Creates a separate producer for heartbeats, so that they never queue behind a large record. */
    public KafkaProducer<String, byte[]> heartbeatProducer() {
        return producer("pulse", 0, 5000);
    }

    /**
     * Creates the producer for poses. It lingers so that a frame's poses are sent together, and keeps retrying for long
     * enough that Kafka can replace a dead broker.
     */
    public KafkaProducer<String, byte[]> poseProducer() {
        return producer("poses", 1, 15_000);
    }

    private KafkaProducer<String, byte[]> producer(String role, int lingerMs, int deliveryMs) {
        return new KafkaProducer<>(
                configure(
                        role,
                        Map.of(
                                "linger.ms",
                                lingerMs,
                                "delivery.timeout.ms",
                                deliveryMs,
                                "request.timeout.ms",
                                4000,
                                "max.block.ms",
                                1000,
                                "batch.size",
                                64 << 10,
                                "compression.type",
                                "lz4",
                                "max.request.size",
                                MAX_RECORD_BYTES,
                                "buffer.memory",
                                48 << 20),
                        Map.of("acks", "all", "enable.idempotence", true)),
                new StringSerializer(),
                new ByteArraySerializer());
    }

    /**
     * Creates the consumer that joins the group. It uses the classic protocol, in which the client sets the session
     * timeout. A broker with default settings allows 6 s there, whereas the newer protocol's timeout is 45 s.
     */
    public KafkaConsumer<String, byte[]> groupConsumer() {
        return consumer(
                "member",
                Map.of(
                        "group.id", settings.name(),
                        "group.protocol", "classic",
                        "partition.assignment.strategy", CooperativeStickyAssignor.class.getName()));
    }

    /** Creates a consumer that belongs to no group. The role becomes part of its client id. */
    public KafkaConsumer<String, byte[]> standaloneConsumer(String role) {
        return consumer(role, Map.of());
    }

    private KafkaConsumer<String, byte[]> consumer(String role, Map<String, Object> group) {
        Map<String, Object> fixed = new HashMap<>(group);
        fixed.putAll(Map.of(
                "enable.auto.commit",
                false,
                "auto.offset.reset",
                "earliest",
                "allow.auto.create.topics",
                false,
                "isolation.level",
                "read_committed"));
        Map<String, Object> tuning = Map.of(
                "session.timeout.ms", 6000,
                "heartbeat.interval.ms", 300,
                "max.poll.interval.ms", 30_000,
                "request.timeout.ms", 5000,
                "default.api.timeout.ms", 5000,
                "fetch.max.wait.ms", 200,
                "fetch.max.bytes", 8 << 20,
                "receive.buffer.bytes", -1);
        return new KafkaConsumer<>(
                configure(role, tuning, fixed), new StringDeserializer(), new ByteArrayDeserializer());
    }

    private Map<String, Object> configure(String role, Map<String, Object> tuning, Map<String, Object> fixed) {
        Map<String, Object> all = new HashMap<>(tuning);
        all.put("client.id", settings.name() + "-" + settings.nodeName() + "-" + role);
        all.put("enable.metrics.push", false);
        all.put("metric.reporters", List.of());
        // Connecting to a dead machine hangs instead of failing, and the client must move on to the next broker well
        // within a request's timeout.
        all.put("socket.connection.setup.timeout.ms", 1500);
        all.putAll(settings.kafka());
        all.putAll(fixed);
        all.put("bootstrap.servers", settings.brokers());
        return all;
    }
}
