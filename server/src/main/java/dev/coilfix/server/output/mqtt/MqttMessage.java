package dev.coilfix.server.output.mqtt;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.hivemq.client.mqtt.datatypes.MqttQos;
import com.hivemq.client.mqtt.mqtt3.message.publish.Mqtt3Publish;

/**
 * An MQTT message to publish. Zone events and retained messages are sent at least once (QoS 1), and the others at most
 * once. A retained message with an empty payload clears its topic.
 */
record MqttMessage(String topic, String payload, Kind kind) {
    enum Kind {
        POSE,
        REFUSAL,
        EVENT,
        RETAINED
    }

    Mqtt3Publish toPublish() {
        return Mqtt3Publish.builder()
                .topic(topic)
                .payload(payload.getBytes(UTF_8))
                .qos(kind == Kind.POSE || kind == Kind.REFUSAL ? MqttQos.AT_MOST_ONCE : MqttQos.AT_LEAST_ONCE)
                .retain(kind == Kind.RETAINED)
                .build();
    }
}
