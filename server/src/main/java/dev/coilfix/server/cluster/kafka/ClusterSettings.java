package dev.coilfix.server.cluster.kafka;

import dev.coilfix.server.format.InputException;
import dev.coilfix.server.format.ParameterParser;
import java.net.InetAddress;
import java.net.UnknownHostException;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import org.springframework.boot.context.properties.ConfigurationProperties;
import org.springframework.boot.context.properties.bind.DefaultValue;
import org.springframework.util.unit.DataSize;

/**
 * The settings under {@code coilfix.cluster}. Partitions, replicas and retention apply only when the topics are
 * created.
 *
 * @param name the prefix of the topics' names, and the name of the consumer group
 * @param staleAfter how long a frame may take to reach its pipeline and still be solved
 * @param keepReading how long a node goes on reading a partition of the poses topic after it was last needed
 * @param kafka more settings for Kafka's clients, such as those for TLS and SASL
 */
@ConfigurationProperties(prefix = "coilfix.cluster", ignoreUnknownFields = false)
public record ClusterSettings(
        @DefaultValue List<String> brokers,
        @DefaultValue("coilfix") String name,
        @Nullable String node,
        @DefaultValue("12") int partitions,
        @Nullable Integer replicas,
        @DefaultValue("1h") Duration retention,
        @DefaultValue("1GB") DataSize retentionSize,
        @DefaultValue("2s") Duration staleAfter,
        @DefaultValue("10s") Duration keepReading,
        @DefaultValue Map<String, String> kafka) {
    public ClusterSettings {
        if (brokers.isEmpty() || !brokers.stream().allMatch(ClusterSettings::isAddress)) {
            throw new InputException(
                    "brokers must be like kafka1:9092,kafka2:9092, but is \"" + String.join(",", brokers) + "\"");
        }
        requireValidName("name", name);
        if (node != null) {
            requireValidName("node", node);
        }
        ParameterParser.between("partitions", partitions, 1, 1000);
        if (replicas != null) {
            ParameterParser.between("replicas", replicas, 1, 9);
        }
        if (retention.toMinutes() < 1 || retentionSize.toMegabytes() < 64) {
            throw new InputException("retention must be at least 1m, and retention-size at least 64MB");
        }
        if (staleAfter.toMillis() < 100) {
            throw new InputException("stale-after must be at least 100ms, but is " + staleAfter.toMillis()
                    + "ms: give a unit, as in 2s");
        }
        if (keepReading.isNegative()) {
            throw new InputException("keep-reading must not be negative, but is " + keepReading.toMillis() + "ms");
        }
        KafkaClientFactory.validate(kafka);
    }

    private static boolean isAddress(String broker) {
        return broker.matches("([\\w.-]+|\\[[\\p{XDigit}:]+]):[1-9]\\d{0,4}")
                && Integer.parseInt(broker.substring(broker.lastIndexOf(':') + 1)) <= 65_535;
    }

    private static void requireValidName(String setting, String value) {
        if (!value.matches("[\\w.-]{1,100}")) {
            throw new InputException(setting
                    + " may have up to 100 letters, digits, dots, dashes and underscores, but is \"" + value + "\"");
        }
    }

    public String nodeName() {
        try {
            return node != null ? node : InetAddress.getLocalHost().getHostName();
        } catch (UnknownHostException e) {
            return "node" + ProcessHandle.current().pid();
        }
    }

    /** Leaves out the clients' settings, which may hold a password. */
    @Override
    public String toString() {
        return String.join(",", brokers);
    }
}
