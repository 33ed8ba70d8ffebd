package dev.coilfix.server.output.mqtt;

import com.hivemq.client.mqtt.MqttClientConfig;
import com.hivemq.client.mqtt.datatypes.MqttQos;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;

/**
 * What the server needs from one version of MQTT, since the client library has unrelated types for each. A request
 * that the broker refuses completes with the broker's reason, and one that it accepts with nothing.
 */
interface MqttProtocolClient {
    int KEEP_ALIVE_S = 10;

    MqttClientConfig config();

    /** Completes with the size of the largest packet that the broker takes, as far as it says. */
    CompletableFuture<Integer> connect(MqttSettings settings, MqttMessage will);

    /** The receiver runs on the network thread, so that messages cannot pile up in front of it. */
    void receive(Consumer<IncomingMqttMessage> receiver);

    CompletableFuture<Optional<String>> subscribe(String filter, MqttQos qos);

    CompletableFuture<?> unsubscribe(String filter);

    CompletableFuture<Optional<String>> publish(MqttMessage message);

    CompletableFuture<?> disconnect();
}
