package dev.coilfix.server.output.mqtt;

import static java.util.Objects.requireNonNull;

import com.hivemq.client.mqtt.MqttClient;
import com.hivemq.client.mqtt.MqttClientBuilder;
import com.hivemq.client.mqtt.MqttClientSslConfig;
import com.hivemq.client.mqtt.exceptions.ConnectionFailedException;
import dev.coilfix.server.format.InputException;
import dev.coilfix.server.output.mqtt.MqttConnection.BrokerException;
import java.io.IOException;
import java.net.ConnectException;
import java.net.UnknownHostException;
import java.nio.file.Files;
import java.util.HexFormat;
import java.util.concurrent.ThreadLocalRandom;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;
import org.springframework.boot.ssl.SslBundle;
import org.springframework.boot.ssl.SslManagerBundle;
import org.springframework.boot.ssl.pem.PemSslStoreBundle;
import org.springframework.boot.ssl.pem.PemSslStoreDetails;
import org.springframework.core.NestedExceptionUtils;

/** Opens connections to the broker, with MQTT 5 if the broker speaks it, and otherwise with MQTT 3.1.1. */
final class MqttConnector {
    private final MqttSettings settings;
    private final @Nullable MqttClientSslConfig tls;
    private final MqttMessage will;

    /**
     * All connections share one client id, so that the broker closes a stale connection when a new one opens. Otherwise
     * the stale one's "offline" will could arrive after the new one's "online" status.
     */
    private final String clientId =
            "coilfix" + HexFormat.of().toHexDigits(ThreadLocalRandom.current().nextLong());

    MqttConnector(MqttSettings settings, MqttMessage will) {
        this.settings = settings;
        this.will = will;
        tls = tls(settings);
    }

    /**
     * Reads the TLS certificates, or returns null without TLS. It is called once at startup, so that a bad file stops
     * the server instead of failing every connection.
     */
    private static @Nullable MqttClientSslConfig tls(MqttSettings settings) {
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

    MqttConnection connect() throws BrokerException {
        if (settings.protocol() != null) {
            return settings.protocol().equals("5") ? connectWithMqtt5() : connectWithMqtt3();
        }
        try {
            return connectWithMqtt5();
        } catch (BrokerException e) {
            if (e.getCause() instanceof ConnectionFailedException failed
                    && (failed.getCause() instanceof ConnectException
                            || failed.getCause() instanceof UnknownHostException)) {
                throw e;
            }
        }
        // Many older brokers just close the connection, but so does a proxy whose broker is still starting. MQTT 5 is
        // therefore given up only if it fails again once the broker is known to be there.
        connectWithMqtt3().close();
        try {
            return connectWithMqtt5();
        } catch (BrokerException e) {
            return connectWithMqtt3();
        }
    }

    private MqttConnection connectWithMqtt5() throws BrokerException {
        return new MqttConnection(
                new Mqtt5ProtocolClient(builder().useMqttVersion5().buildAsync()), settings, will);
    }

    private MqttConnection connectWithMqtt3() throws BrokerException {
        return new MqttConnection(
                new Mqtt3ProtocolClient(builder().useMqttVersion3().buildAsync()), settings, will);
    }

    private MqttClientBuilder builder() {
        // Without these timeouts, an attempt that was given up could still succeed, and displace a later connection.
        return MqttClient.builder()
                .identifier(clientId)
                .transportConfig()
                .serverHost(settings.host())
                .serverPort(settings.port())
                .sslConfig(tls)
                .socketConnectTimeout(MqttConnection.TIMEOUT_S, TimeUnit.SECONDS)
                .mqttConnectTimeout(MqttConnection.TIMEOUT_S, TimeUnit.SECONDS)
                .applyTransportConfig();
    }
}
