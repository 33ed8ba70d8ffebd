package dev.coilfix.server.output.mqtt;

import com.hivemq.client.mqtt.datatypes.MqttQos;
import dev.coilfix.server.output.mqtt.MqttConnection.BrokerException;
import java.time.Duration;
import java.util.Optional;

/** A subscription that the server can do without. If the broker refuses it, that is reported, and it is tried again. */
final class MqttSubscription {
    private static final Duration RETRY_INTERVAL = Duration.ofSeconds(10), MAX_RETRY_INTERVAL = Duration.ofMinutes(10);

    private final String filter;
    private final MqttQos qos;
    private final MqttHealth health;
    private final MqttHealth.Subject subject;
    private final String consequence;
    private boolean granted;
    private long retryAt = System.nanoTime();
    private int failedConnections;

    /** {@code consequence} says what does not work without the subscription. */
    MqttSubscription(String filter, MqttQos qos, MqttHealth health, MqttHealth.Subject subject, String consequence) {
        this.filter = filter;
        this.qos = qos;
        this.health = health;
        this.subject = subject;
        this.consequence = consequence;
    }

    /** Makes the subscription due again, as it is on a new connection. */
    void reset() {
        granted = false;
        if (failedConnections < 2) {
            retryAt = System.nanoTime();
        }
    }

    boolean isGranted() {
        return granted;
    }

    /** Subscribes if that is due, and says whether the broker has just granted it. */
    boolean subscribeIfDue(MqttConnection connection) throws BrokerException {
        if (granted || System.nanoTime() - retryAt < 0) {
            return false;
        }
        Optional<String> refusal;
        try {
            refusal = connection.subscribe(filter, qos);
        } catch (BrokerException e) {
            // Some brokers refuse by closing the connection. Once may be chance, but then the attempts must be rare.
            if (++failedConnections >= 2) {
                long delay = RETRY_INTERVAL.toNanos() << Math.min(failedConnections, 10);
                retryAt = System.nanoTime() + Math.min(delay, MAX_RETRY_INTERVAL.toNanos());
                health.report(
                        subject, "the connection fails at each subscription to " + filter + ", so " + consequence);
            }
            throw e;
        }
        failedConnections = 0;
        retryAt = System.nanoTime() + RETRY_INTERVAL.toNanos();
        refusal.ifPresentOrElse(
                why -> health.report(
                        subject,
                        "the broker refused the subscription to " + filter + " (" + why + "), so " + consequence),
                () -> health.clear(subject));
        granted = refusal.isEmpty();
        return granted;
    }
}
