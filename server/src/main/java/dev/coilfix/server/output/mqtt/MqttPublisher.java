package dev.coilfix.server.output.mqtt;

import com.hivemq.client.mqtt.datatypes.MqttQos;
import dev.coilfix.server.format.Json;
import dev.coilfix.server.output.mqtt.MqttConnection.BrokerException;
import dev.coilfix.server.output.mqtt.MqttHealth.Subject;
import io.micrometer.core.instrument.Counter;
import io.micrometer.core.instrument.MeterRegistry;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.locks.LockSupport;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** The thread that keeps a connection to the broker open, with its subscriptions, and sends the outbox's messages. */
final class MqttPublisher {
    private static final Logger LOG = LoggerFactory.getLogger(MqttPublisher.class);
    private static final Duration RETRY_INTERVAL = Duration.ofSeconds(1), MAX_EVENT_DELAY = Duration.ofMillis(20);
    private static final Duration RENEWAL_INTERVAL = MqttMessage.STATUS_EXPIRY.dividedBy(3);

    /** How long health shows a rejected message. */
    private static final Duration REJECTION_MEMORY = Duration.ofMinutes(1);

    private static final int MAX_ATTEMPTS = 5;

    private final MqttSettings settings;
    private final MqttTopics topics;
    private final String statusTopic;
    private final MqttOutbox outbox;
    private final StaleStatusSweeper sweeper;
    private final MqttHealth health;
    private final Consumer<IncomingMqttMessage> frameReceiver;
    private final MqttConnector connector;
    private final MqttSubscription frames;
    private final Counter published, rejected;
    private final Thread thread = new Thread(this::run, "mqtt");
    private volatile boolean running;
    private volatile int maxPacketBytes;
    private long lastRejectedAt;

    /** The first unacknowledged zone event when the connection last failed, and how often in a row it was that. */
    private @Nullable MqttMessage suspectEvent;

    private int suspectAttempts;

    MqttPublisher(
            MqttSettings settings,
            String statusTopic,
            MqttOutbox outbox,
            StaleStatusSweeper sweeper,
            MqttHealth health,
            Consumer<IncomingMqttMessage> frameReceiver,
            MeterRegistry registry) {
        this.settings = settings;
        this.statusTopic = statusTopic;
        this.outbox = outbox;
        this.sweeper = sweeper;
        this.health = health;
        this.frameReceiver = frameReceiver;
        topics = new MqttTopics(settings.topicPrefix());
        connector = new MqttConnector(settings, serverStatus("offline"));
        frames = new MqttSubscription(
                topics.frames("+"), MqttQos.AT_LEAST_ONCE, health, Subject.FRAMES, "no frames are taken from it");
        maxPacketBytes = settings.maxPacketBytes();
        published = Counter.builder("coilfix.mqtt.published")
                .description("Messages published")
                .register(registry);
        rejected = Counter.builder("coilfix.mqtt.rejected")
                .description("Messages not published because the broker refused them or they were too large")
                .register(registry);
    }

    private MqttMessage serverStatus(String status) {
        return new MqttMessage(
                statusTopic, Json.toLine(Json.object().put("status", status)), MqttMessage.Kind.SERVER_STATUS);
    }

    /** Returns the packet limit of the latest connection. */
    int maxPacketBytes() {
        return maxPacketBytes;
    }

    private void run() {
        while (running) {
            try {
                serve(connector.connect());
            } catch (BrokerException e) {
                reportFailure(String.valueOf(e.getMessage()));
            } catch (RuntimeException | OutOfMemoryError e) {
                // This thread must live on, or the broker would keep showing the last statuses.
                LOG.debug("Publishing to the MQTT broker failed", e);
                reportFailure("publishing failed: " + e);
            }
            LockSupport.parkNanos(running ? RETRY_INTERVAL.toNanos() : 0);
        }
    }

    private void reportFailure(String problem) {
        if (running) {
            health.report(Subject.CONNECTION, problem);
        }
    }

    private void serve(MqttConnection connection) throws BrokerException {
        try {
            maxPacketBytes = connection.maxPacketBytes();
            outbox.resetAfterConnect();
            sweeper.resetAfterConnect();
            frames.reset();
            connection.receive(this::onMessage);
            subscribeToFrames(connection);
            connection.publish(List.of(serverStatus("online")), this::checkRejection);
            health.connected(connection);
            publishWhileConnected(connection);
            reportFailure("the connection has closed");
            if (!running) {
                outbox.markAllLost();
                do {
                    publish(connection, outbox.drain(false));
                } while (outbox.hasWaitingStatuses());
            }
        } finally {
            disconnect(connection);
        }
    }

    private void onMessage(IncomingMqttMessage message) {
        if (topics.isFrames(message.topic())) {
            frameReceiver.accept(message);
        } else {
            sweeper.onStatus(message);
        }
    }

    private void subscribeToFrames(MqttConnection connection) throws BrokerException {
        if (settings.takeFrames()) {
            frames.subscribeIfDue(connection);
        }
    }

    private void publishWhileConnected(MqttConnection connection) throws BrokerException {
        long interval = Math.round(1e9 / settings.maxRateHz()), posesDue = System.nanoTime(), renewedAt = posesDue;
        long drainedAt = posesDue;
        while (running && connection.isConnected()) {
            long now = System.nanoTime();
            if (connection.isMqtt5() && now - renewedAt > RENEWAL_INTERVAL.toNanos()) {
                renewedAt = now;
                outbox.renewStatuses();
            }
            boolean withPoses = now - posesDue >= 0;
            posesDue = withPoses ? now + interval : posesDue;
            publish(connection, outbox.drain(withPoses));
            if (now - lastRejectedAt > REJECTION_MEMORY.toNanos()) {
                health.clear(Subject.PUBLISHING);
            }
            subscribeToFrames(connection);
            boolean isDrained = !outbox.hasWaitingStatuses();
            drainedAt = isDrained ? now : drainedAt;
            sweeper.advance(connection, drainedAt);
            if (isDrained) {
                LockSupport.parkNanos(Math.min(MAX_EVENT_DELAY.toNanos(), posesDue - System.nanoTime()));
            }
        }
    }

    private void publish(MqttConnection connection, List<MqttMessage> messages) throws BrokerException {
        Deque<MqttMessage> unsent = new ArrayDeque<>(messages);
        try {
            connection.publish(messages, (message, rejection) -> {
                unsent.remove();
                checkRejection(message, rejection);
                if (rejection.isEmpty()) {
                    published.increment();
                    if (message.isAgentStatus() && !message.payload().isEmpty()) {
                        sweeper.onStatusSent();
                    }
                }
            });
        } finally {
            if (!unsent.isEmpty()) {
                dropEventThatKeepsFailing(unsent);
                outbox.requeue(List.copyOf(unsent));
            }
        }
    }

    /** An MQTT 3.1.1 broker can refuse a message only by closing the connection, so retries must have an end. */
    private void dropEventThatKeepsFailing(Deque<MqttMessage> unsent) {
        MqttMessage first = unsent.element();
        if (first.kind() == MqttMessage.Kind.EVENT) {
            suspectAttempts = first.equals(suspectEvent) ? suspectAttempts + 1 : 1;
            suspectEvent = first;
            if (suspectAttempts == MAX_ATTEMPTS) {
                checkRejection(
                        unsent.remove(),
                        Optional.of("the connection failed at each of " + MAX_ATTEMPTS + " attempts to send its "
                                + first.packetBytes()
                                + " bytes: check the broker's packet limit and the account's rights"));
            }
        }
    }

    /** Counts every rejected message, but reports only the first of a series, since there may be thousands a second. */
    private void checkRejection(MqttMessage message, Optional<String> rejection) {
        if (rejection.isPresent()) {
            rejected.increment();
            lastRejectedAt = System.nanoTime();
            if (!health.has(Subject.PUBLISHING)) {
                health.report(
                        Subject.PUBLISHING,
                        "a message to " + message.topic() + " was not published: " + rejection.get());
            }
        }
    }

    /** The broker discards the will message on a clean disconnect, so it is published explicitly first. */
    private void disconnect(MqttConnection connection) {
        try {
            connection.publish(List.of(serverStatus("offline")), this::checkRejection);
        } catch (BrokerException e) {
            LOG.debug("Could not tell the MQTT broker that the server is offline", e);
        } finally {
            connection.close();
        }
    }

    void start() {
        running = true;
        thread.setDaemon(true);
        thread.start();
    }

    /** Stops the thread, and gives it time to send the last statuses if it is connected. */
    void stop() {
        running = false;
        LockSupport.unpark(thread);
        try {
            thread.join(health.has(Subject.CONNECTION) ? RETRY_INTERVAL.toMillis() : MqttConnection.TIMEOUT_S * 1000L);
        } catch (InterruptedException e) {
            Thread.currentThread().interrupt();
        }
    }

    boolean isRunning() {
        return running;
    }
}
