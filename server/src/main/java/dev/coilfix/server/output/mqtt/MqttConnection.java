package dev.coilfix.server.output.mqtt;

import com.hivemq.client.internal.mqtt.MqttClientConnectionConfig;
import com.hivemq.client.internal.mqtt.codec.decoder.MqttDecoder;
import com.hivemq.client.mqtt.MqttVersion;
import com.hivemq.client.mqtt.datatypes.MqttQos;
import dev.coilfix.server.format.DocumentEncoding;
import java.io.IOException;
import java.util.List;
import java.util.NoSuchElementException;
import java.util.Objects;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import java.util.function.BiConsumer;
import java.util.function.Consumer;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.springframework.core.NestedExceptionUtils;

/**
 * A single connection to the broker, which is replaced after a failure. Its methods block, so only the thread of
 * {@link MqttPublisher} calls them.
 */
final class MqttConnection {
    static final int TIMEOUT_S = 5;
    private static final Logger LOG = LoggerFactory.getLogger(MqttConnection.class);

    /** Acknowledgements wait in the broker's queue for this client, and are dropped if that queue is full. */
    private static final int MAX_IN_FLIGHT = 200;

    private final MqttProtocolClient client;
    private final int maxPacketBytes;
    private final DocumentEncoding encoding;

    /** Thrown when the broker cannot be reached, or the connection fails. */
    static final class BrokerException extends Exception {
        private static final long serialVersionUID = 1;

        BrokerException(Throwable cause) {
            super(
                    cause instanceof TimeoutException
                            ? "the broker does not answer"
                            : NestedExceptionUtils.getMostSpecificCause(cause).getMessage(),
                    cause);
        }
    }

    MqttConnection(MqttProtocolClient client, MqttSettings settings, MqttMessage will) throws BrokerException {
        this.client = client;
        encoding = settings.encoding();
        maxPacketBytes = Math.min(settings.maxPacketBytes(), await(client.connect(settings, will)));
    }

    boolean isConnected() {
        return client.config().getState().isConnected();
    }

    boolean isMqtt5() {
        return client.config().getMqttVersion() == MqttVersion.MQTT_5_0;
    }

    int maxPacketBytes() {
        return maxPacketBytes;
    }

    /** Sets the receiver of all subscriptions. Call it before any other request, while no packet is on its way. */
    void receive(Consumer<IncomingMqttMessage> receiver) throws BrokerException {
        try {
            // The library has no public way to add a handler to its channel.
            ((MqttClientConnectionConfig) client.config().getConnectionConfig().orElseThrow())
                    .getChannel()
                    .pipeline()
                    .addBefore(
                            MqttDecoder.NAME,
                            null,
                            new OversizedPublishFilter(IncomingMqttMessage.MAX_PAYLOAD_BYTES, isMqtt5(), receiver));
        } catch (NoSuchElementException e) {
            throw new BrokerException(new IOException("the connection has closed"));
        }
        client.receive(receiver);
    }

    /** Returns the broker's reason if it refuses. */
    Optional<String> subscribe(String filter, MqttQos qos) throws BrokerException {
        return await(client.subscribe(filter, qos));
    }

    void unsubscribe(String filter) throws BrokerException {
        await(client.unsubscribe(filter));
    }

    /**
     * Publishes messages, and reports each in turn once it is settled, with the reason if it was rejected. A message
     * that is over the packet limit is rejected here, since the broker would close the connection.
     */
    void publish(List<MqttMessage> messages, BiConsumer<MqttMessage, Optional<String>> onSettled)
            throws BrokerException {
        for (int start = 0; start < messages.size(); start += MAX_IN_FLIGHT) {
            List<MqttMessage> batch = messages.subList(start, Math.min(messages.size(), start + MAX_IN_FLIGHT));
            List<CompletableFuture<Optional<String>>> results = batch.stream()
                    .map(message -> send(message.encodedAs(encoding)))
                    .toList();
            for (int i = 0; i < batch.size(); i++) {
                onSettled.accept(batch.get(i), await(results.get(i)));
            }
        }
    }

    private CompletableFuture<Optional<String>> send(MqttMessage message) {
        int bytes = message.packetBytes();
        return bytes > maxPacketBytes
                ? CompletableFuture.completedFuture(
                        Optional.of("its " + bytes + " bytes are over the packet limit of " + maxPacketBytes))
                : client.publish(message)
                        .thenApply(refusal -> refusal.map(why -> "the broker refused it (" + why + ")"));
    }

    /** Disconnects, which makes the broker discard the will message. */
    void close() {
        try {
            await(client.disconnect());
        } catch (BrokerException e) {
            LOG.debug("Could not disconnect cleanly from the MQTT broker", e);
        }
    }

    private static <T> T await(CompletableFuture<T> step) throws BrokerException {
        try {
            return step.copy().orTimeout(TIMEOUT_S, TimeUnit.SECONDS).join();
        } catch (CompletionException e) {
            throw new BrokerException(Objects.requireNonNullElse(e.getCause(), e));
        }
    }
}
