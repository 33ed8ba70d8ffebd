package dev.coilfix.server.output.mqtt;

import dev.coilfix.server.format.DocumentEncoding;
import dev.coilfix.server.format.InputException;
import dev.coilfix.server.format.ParameterParser;
import java.nio.file.Path;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;
import org.springframework.boot.context.properties.ConfigurationProperties;
import org.springframework.boot.context.properties.bind.DefaultValue;

/**
 * The settings under {@code coilfix.mqtt}: how to reach the broker, and what to exchange with it.
 *
 * @param caFile the PEM certificates to trust instead of the system's
 * @param certFile the PEM client certificate, whose private key is in {@code keyFile}
 * @param takeFrames whether to accept frames that are published to the broker
 * @param protocol the only version of MQTT to use, or null to use the newest that the broker speaks
 * @param maxPacketBytes the size of the largest packet to send, for a broker that does not announce its limit
 * @param encoding the encoding of the poses, zone events and refusals that are published
 */
@ConfigurationProperties(prefix = "coilfix.mqtt", ignoreUnknownFields = false)
record MqttSettings(
        String url,
        @Nullable String username,
        @Nullable String password,
        @Nullable Path caFile,
        @Nullable Path certFile,
        @Nullable Path keyFile,
        @DefaultValue("coilfix") String topicPrefix,
        @DefaultValue("10") double maxRateHz,
        boolean takeFrames,
        @Nullable String protocol,
        @DefaultValue("2000000") int maxPacketBytes,
        @DefaultValue("json") DocumentEncoding encoding) {
    MqttSettings {
        if (url == null || !url.matches("mqtts?://([\\w.-]+|\\[[\\p{XDigit}:]+])(:\\d{1,5})?/?")) {
            throw new InputException(
                    "url must be like mqtt://host:1883, or mqtts://host:8883 for TLS, with any username and password as settings of their own");
        }
        if (!topicPrefix.matches("[^$+#/\\s][^+#\\s]*(?<!/)")) {
            throw new InputException("topic-prefix must be a topic without wildcards, such as plant/coilfix, but is \""
                    + topicPrefix + "\"");
        }
        if ((certFile == null) != (keyFile == null) || (password != null && username == null)) {
            throw new InputException("cert-file and key-file go together, and a password needs a username");
        }
        if (url.startsWith("mqtt:") && (caFile != null || certFile != null)) {
            throw new InputException(
                    "certificates are given, but the url begins with mqtt://, which has no TLS: use mqtts://");
        }
        ParameterParser.between("max-rate-hz", maxRateHz, 0.001, 1000);
        if (protocol != null && !protocol.equals("5") && !protocol.equals("3.1.1")) {
            throw new InputException("protocol must be 5 or 3.1.1, but is \"" + protocol + "\"");
        }
        if (maxPacketBytes < 128) {
            throw new InputException("max-packet-bytes must be at least 128, but is " + maxPacketBytes);
        }
    }

    String host() {
        return url.replaceFirst("^\\w+://\\[?(.*?)]?(:\\d+)?/?$", "$1");
    }

    int port() {
        Matcher given = Pattern.compile(":(\\d+)/?$").matcher(url);
        return given.find() ? Integer.parseInt(given.group(1)) : hasTls() ? 8883 : 1883;
    }

    boolean hasTls() {
        return url.startsWith("mqtts:");
    }

    /** Returns only the URL, so that the password is never logged. */
    @Override
    public String toString() {
        return url;
    }
}
