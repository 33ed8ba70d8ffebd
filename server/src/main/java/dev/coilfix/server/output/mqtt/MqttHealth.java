package dev.coilfix.server.output.mqtt;

import java.util.EnumMap;
import java.util.List;
import java.util.Map;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.springframework.boot.health.contributor.Health;

/** The current problems with the broker, for the health check. A problem is logged when it begins or changes. */
final class MqttHealth {
    private static final Logger LOG = LoggerFactory.getLogger(MqttOutput.class);

    /** What a problem is about. */
    enum Subject {
        CONNECTION(true),
        FRAMES(true),
        PUBLISHING(true),
        /**
         * An account that may only publish is a fair choice, so {@link #READING_STATUSES} and {@link #LISTING_STATUSES}
         * are only warnings.
         */
        READING_STATUSES(false),
        LISTING_STATUSES(false);

        private final boolean degrades;

        Subject(boolean degrades) {
            this.degrades = degrades;
        }
    }

    private final String url;
    private final Map<Subject, String> problems = new EnumMap<>(Map.of(Subject.CONNECTION, "it has not connected yet"));
    private Map<String, Object> connectionDetails = Map.of();

    MqttHealth(String url) {
        this.url = url;
    }

    synchronized void report(Subject subject, String problem) {
        if (!problem.equals(problems.put(subject, problem))) {
            LOG.warn("MQTT at {}: {}", url, problem);
        }
    }

    synchronized void clear(Subject subject) {
        problems.remove(subject);
    }

    synchronized boolean has(Subject subject) {
        return problems.containsKey(subject);
    }

    synchronized void connected(MqttConnection connection) {
        clear(Subject.CONNECTION);
        connectionDetails =
                Map.of("protocol", connection.isMqtt5() ? "5" : "3.1.1", "maxPacketBytes", connection.maxPacketBytes());
    }

    synchronized Health toHealth() {
        List<String> errors = problemsThat(true), warnings = problemsThat(false);
        Health.Builder health = errors.isEmpty()
                ? Health.up()
                : Health.status("DEGRADED").withDetail("error", String.join("; ", errors));
        if (!warnings.isEmpty()) {
            health.withDetail("warning", String.join("; ", warnings));
        }
        return health.withDetail("url", url)
                .withDetails(has(Subject.CONNECTION) ? Map.of() : connectionDetails)
                .build();
    }

    private List<String> problemsThat(boolean degrade) {
        return problems.entrySet().stream()
                .filter(problem -> problem.getKey().degrades == degrade)
                .map(Map.Entry::getValue)
                .toList();
    }
}
