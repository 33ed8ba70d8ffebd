package dev.coilfix.server.output.mqtt;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import com.hivemq.client.mqtt.MqttClientSslConfig;
import com.hivemq.client.mqtt.datatypes.MqttQos;
import com.hivemq.client.mqtt.mqtt3.Mqtt3AsyncClient;
import com.hivemq.client.mqtt.mqtt3.Mqtt3Client;
import com.hivemq.client.mqtt.mqtt3.Mqtt3ClientBuilder;
import com.hivemq.client.mqtt.mqtt3.message.auth.Mqtt3SimpleAuth;
import com.hivemq.client.mqtt.mqtt3.message.auth.Mqtt3SimpleAuthBuilder;
import com.hivemq.client.mqtt.mqtt3.message.publish.Mqtt3Publish;
import dev.coilfix.server.format.InputException;
import java.io.IOException;
import java.nio.file.Files;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import org.springframework.boot.ssl.SslBundle;
import org.springframework.boot.ssl.SslManagerBundle;
import org.springframework.boot.ssl.pem.PemSslStoreBundle;
import org.springframework.boot.ssl.pem.PemSslStoreDetails;
import org.springframework.core.NestedExceptionUtils;

/**
 * A single MQTT 3.1.1 connection, which is replaced after a failure. Its methods block, so only the thread of
 * {@link MqttOutput} calls them.
 */
final class MqttConnection {
    private static final int TIMEOUT_S = 5, KEEP_ALIVE_S = 10;

    private final Mqtt3AsyncClient client;
    private final MqttMessage will;

    /** Thrown when the broker cannot be reached, or refuses a request. */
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

    MqttConnection(MqttSettings settings, @Nullable MqttClientSslConfig tls, String clientId, MqttMessage will) {
        this.will = will;

        Mqtt3ClientBuilder builder = Mqtt3Client.builder()
                .identifier(clientId)
                .serverHost(settings.host())
                .serverPort(settings.port())
                .sslConfig(tls)
                .willPublish(will.toPublish());
        if (settings.username() != null) {
            Mqtt3SimpleAuthBuilder.Complete user = Mqtt3SimpleAuth.builder().username(settings.username());
            builder = builder.simpleAuth((settings.password() == null
                            ? user
                            : user.password(settings.password().getBytes(UTF_8)))
                    .build());
        }
        client = builder.buildAsync();
    }

    /**
     * Reads the TLS certificates, or returns null without TLS. It is called once at startup, so that a bad file stops
     * the server instead of failing every connection.
     */
    static @Nullable MqttClientSslConfig tls(MqttSettings settings) {
        if (!settings.hasTls()) {
            return null;
        }
        try {
            SslManagerBundle managers = SslBundle.of(new PemSslStoreBundle(
                            settings.certFile() == null
                                    ? null
                                    : PemSslStoreDetails.forCertificate(Files.readString(settings.certFile()))
                                            .withPrivateKey(Files.readString(requireNonNull(settings.keyFile()))),
                            settings.caFile() == null
                                    ? null
                                    : PemSslStoreDetails.forCertificate(Files.readString(settings.caFile()))))
                    .getManagers();
            return MqttClientSslConfig.builder()
                    .keyManagerFactory(managers.getKeyManagerFactory())
                    .trustManagerFactory(managers.getTrustManagerFactory())
                    .build();
        } catch (IOException | IllegalStateException e) {
            throw new InputException("coilfix.mqtt's certificates cannot be read as PEM files: "
                    + NestedExceptionUtils.getMostSpecificCause(e));
        }
    }

    void connect() throws BrokerException {
        await(client.connectWith().keepAlive(KEEP_ALIVE_S).send());
    }

    boolean isConnected() {
        return client.getState().isConnected();
    }

    void subscribe(String filter, Consumer<Mqtt3Publish> receiver) throws BrokerException {
        await(client.subscribeWith()
                .topicFilter(filter)
                .qos(MqttQos.AT_LEAST_ONCE)
                .callback(receiver)
                .send());
    }

    void publish(List<MqttMessage> messages) throws BrokerException {
        for (CompletableFuture<?> sent : messages.stream()
                .map(message -> client.publish(message.toPublish()))
                .toList()) {
            await(sent);
        }
    }

    /** Disconnects. The broker discards the will message on a clean disconnect, so it is published explicitly first. */
    void disconnect() throws BrokerException {
        try {
            publish(List.of(will));
        } finally {
            await(client.disconnect());
        }
    }

    private static void await(CompletableFuture<?> step) throws BrokerException {
        try {
            step.copy().orTimeout(TIMEOUT_S, TimeUnit.SECONDS).join();
        } catch (CompletionException e) {
            throw new BrokerException(Objects.requireNonNullElse(e.getCause(), e));
        }
    }
}
