package dev.coilfix.server.output.mqtt;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.hivemq.client.mqtt.MqttClientConfig;
import com.hivemq.client.mqtt.MqttGlobalPublishFilter;
import com.hivemq.client.mqtt.datatypes.MqttQos;
import com.hivemq.client.mqtt.mqtt5.Mqtt5AsyncClient;
import com.hivemq.client.mqtt.mqtt5.exceptions.Mqtt5PubAckException;
import com.hivemq.client.mqtt.mqtt5.exceptions.Mqtt5SubAckException;
import com.hivemq.client.mqtt.mqtt5.exceptions.Mqtt5UnsubAckException;
import com.hivemq.client.mqtt.mqtt5.message.auth.Mqtt5SimpleAuth;
import com.hivemq.client.mqtt.mqtt5.message.connect.Mqtt5Connect;
import com.hivemq.client.mqtt.mqtt5.message.publish.Mqtt5Publish;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;

/** MQTT 5, in which a broker tells its packet limit and what it refuses, and lets retained messages expire. */
record Mqtt5ProtocolClient(Mqtt5AsyncClient client) implements MqttProtocolClient {
    @Override
    public MqttClientConfig config() {
        return client.getConfig();
    }

    @Override
    public CompletableFuture<Integer> connect(MqttSettings settings, MqttMessage will) {
        // Topic aliases are off, since the few that brokers allow would not last among thousands of agents.
        var connect = Mqtt5Connect.builder()
                .keepAlive(KEEP_ALIVE_S)
                .willPublish(toPublish(will))
                .restrictions()
                .sendTopicAliasMaximum(0)
                .applyRestrictions();
        if (settings.username() != null) {
            var user = Mqtt5SimpleAuth.builder().username(settings.username());
            connect = connect.simpleAuth((settings.password() == null
                            ? user
                            : user.password(settings.password().getBytes(UTF_8)))
                    .build());
        }
        return client.connect(connect.build())
                .thenApply(accepted -> accepted.getRestrictions().getMaximumPacketSize());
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
        return refusalOf(client.subscribeWith().topicFilter(filter).qos(qos).send());
    }

    @Override
    public CompletableFuture<?> unsubscribe(String filter) {
        return refusalOf(client.unsubscribeWith().topicFilter(filter).send());
    }

    @Override
    public CompletableFuture<Optional<String>> publish(MqttMessage message) {
        return refusalOf(client.publish(toPublish(message))
                .thenCompose(result -> result.getError()
                        .map(CompletableFuture::failedFuture)
                        .orElseGet(() -> CompletableFuture.completedFuture(result))));
    }

    @Override
    public CompletableFuture<?> disconnect() {
        return client.disconnect();
    }

    private static CompletableFuture<Optional<String>> refusalOf(CompletableFuture<?> request) {
        return request.thenApply(accepted -> Optional.<String>empty()).exceptionallyCompose(failure -> {
            Object reason;
            if (failure.getCause() instanceof Mqtt5PubAckException refusal) {
                reason = refusal.getMqttMessage().getReasonCode();
            } else if (failure.getCause() instanceof Mqtt5SubAckException refusal) {
                reason = refusal.getMqttMessage().getReasonCodes().get(0);
            } else if (failure.getCause() instanceof Mqtt5UnsubAckException refusal) {
                reason = refusal.getMqttMessage().getReasonCodes().get(0);
            } else {
                return CompletableFuture.failedFuture(failure);
            }
            return CompletableFuture.completedFuture(Optional.of(reason.toString()));
        });
    }

    private static Mqtt5Publish toPublish(MqttMessage message) {
        var publish = Mqtt5Publish.builder()
                .topic(message.topic())
                .payload(message.payloadBytes())
                .qos(message.qos())
                .retain(message.isRetained());
        return (message.kind() == MqttMessage.Kind.EXPIRING_STATUS
                        ? publish.messageExpiryInterval(MqttMessage.STATUS_EXPIRY.toSeconds())
                        : publish)
                .build();
    }
}
