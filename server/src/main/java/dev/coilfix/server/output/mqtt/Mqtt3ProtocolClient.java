package dev.coilfix.server.output.mqtt;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.hivemq.client.mqtt.MqttClientConfig;
import com.hivemq.client.mqtt.MqttGlobalPublishFilter;
import com.hivemq.client.mqtt.datatypes.MqttQos;
import com.hivemq.client.mqtt.mqtt3.Mqtt3AsyncClient;
import com.hivemq.client.mqtt.mqtt3.exceptions.Mqtt3SubAckException;
import com.hivemq.client.mqtt.mqtt3.message.auth.Mqtt3SimpleAuth;
import com.hivemq.client.mqtt.mqtt3.message.connect.Mqtt3Connect;
import com.hivemq.client.mqtt.mqtt3.message.publish.Mqtt3Publish;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;

/** MQTT 3.1.1, in which messages do not expire, and a broker tells neither its limits nor that it refused a message. */
record Mqtt3ProtocolClient(Mqtt3AsyncClient client) implements MqttProtocolClient {
    @Override
    public MqttClientConfig config() {
        return client.getConfig();
    }

    @Override
    public CompletableFuture<Integer> connect(MqttSettings settings, MqttMessage will) {
        var connect = Mqtt3Connect.builder().keepAlive(KEEP_ALIVE_S).willPublish(toPublish(will));
        if (settings.username() != null) {
            var user = Mqtt3SimpleAuth.builder().username(settings.username());
            connect = connect.simpleAuth((settings.password() == null
                            ? user
                            : user.password(settings.password().getBytes(UTF_8)))
                    .build());
        }
        return client.connect(connect.build()).thenApply(accepted -> Integer.MAX_VALUE);
    }

    @Override
    public void receive(Consumer<IncomingMqttMessage> receiver) {
        client.publishes(
                MqttGlobalPublishFilter.ALL,
                message -> receiver.accept(IncomingMqttMessage.of(
                        message.getTopic().toString(), message.getPayload(), message.isRetain())),
                Runnable::run);
    }

    @Override
    public CompletableFuture<Optional<String>> subscribe(String filter, MqttQos qos) {
        return client.subscribeWith()
                .topicFilter(filter)
                .qos(qos)
                .send()
                .thenApply(granted -> Optional.<String>empty())
                .exceptionallyCompose(failure -> failure.getCause() instanceof Mqtt3SubAckException
                        ? CompletableFuture.completedFuture(Optional.of("MQTT 3.1.1 gives no reason"))
                        : CompletableFuture.failedFuture(failure));
    }

    @Override
    public CompletableFuture<?> unsubscribe(String filter) {
        return client.unsubscribeWith().topicFilter(filter).send();
    }

    @Override
    public CompletableFuture<Optional<String>> publish(MqttMessage message) {
        return client.publish(toPublish(message)).thenApply(sent -> Optional.empty());
    }

    @Override
    public CompletableFuture<?> disconnect() {
        return client.disconnect();
    }

    private static Mqtt3Publish toPublish(MqttMessage message) {
        return Mqtt3Publish.builder()
                .topic(message.topic())
                .payload(message.payloadBytes())
                .qos(message.qos())
                .retain(message.isRetained())
                .build();
    }
}
