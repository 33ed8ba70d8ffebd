package dev.coilfix.server.output.mqtt;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.hivemq.client.mqtt.datatypes.MqttQos;
import dev.coilfix.server.format.DocumentEncoding;
import dev.coilfix.server.format.Json;
import java.time.Duration;

/**
 * An MQTT message to publish. Zone events and retained messages are sent at least once (QoS 1), and the others at most
 * once. A retained message with an empty payload clears its topic.
 *
 * @param payload the document in JSON, whatever the encoding that it is sent in
 */
record MqttMessage(String topic, String payload, Kind kind, DocumentEncoding encoding) {
    static final Duration STATUS_EXPIRY = Duration.ofSeconds(60);

    /** The most that a packet needs for its header, its lengths, its id and an expiry interval. */
    private static final int MAX_OVERHEAD_BYTES = 15;

    /** A refusal may quote the sender's input, which can be megabytes long. */
    private static final int MAX_DETAIL_CHARS = 2000, MIN_DETAIL_CHARS = 20;

    enum Kind {
        POSE,
        REFUSAL,
        EVENT,
        SERVER_STATUS,
        /** The status of an agent that is present. A broker that speaks MQTT 5 deletes it unless it is renewed. */
        EXPIRING_STATUS,
        /** The status of a lost agent, or the empty one of a forgotten agent. Neither can become false with age. */
        FINAL_STATUS
    }

    MqttMessage(String topic, String payload, Kind kind) {
        this(topic, payload, kind, DocumentEncoding.JSON);
    }

    /**
     * Returns this message for sending in an encoding. Statuses stay text, because the broker keeps them across a
     * change of the setting.
     */
    MqttMessage encodedAs(DocumentEncoding chosen) {
        return isRetained() ? this : new MqttMessage(topic, payload, kind, chosen);
    }

    /** Makes a refusal. If its detail is too long, the middle is left out, since both ends say what is wrong. */
    static MqttMessage refusal(String topic, String detail, int maxPacketBytes) {
        for (int chars = MAX_DETAIL_CHARS; ; chars = chars * 3 / 4) {
            String text = detail.codePointCount(0, detail.length()) <= chars
                    ? detail
                    : detail.substring(0, detail.offsetByCodePoints(0, chars / 2)) + "..."
                            + detail.substring(detail.offsetByCodePoints(detail.length(), -chars / 2));
            MqttMessage refusal =
                    new MqttMessage(topic, Json.toLine(Json.object().put("detail", text)), Kind.REFUSAL);
            if (refusal.packetBytes() <= maxPacketBytes || chars < MIN_DETAIL_CHARS) {
                return refusal;
            }
        }
    }

    /** Returns an upper bound on the size of this message's packet. */
    int packetBytes() {
        return MAX_OVERHEAD_BYTES + topic.getBytes(UTF_8).length + payloadBytes().length;
    }

    byte[] payloadBytes() {
        return encoding == DocumentEncoding.JSON
                ? payload.getBytes(UTF_8)
                : encoding.toBytes(Json.parseTrusted(payload));
    }

    MqttQos qos() {
        return kind == Kind.POSE || kind == Kind.REFUSAL ? MqttQos.AT_MOST_ONCE : MqttQos.AT_LEAST_ONCE;
    }

    boolean isRetained() {
        return kind == Kind.SERVER_STATUS || isAgentStatus();
    }

    boolean isAgentStatus() {
        return kind == Kind.EXPIRING_STATUS || kind == Kind.FINAL_STATUS;
    }
}
