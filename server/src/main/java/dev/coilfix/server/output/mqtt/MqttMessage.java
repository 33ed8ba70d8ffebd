package dev.coilfix.server.output.mqtt;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.hivemq.client.mqtt.datatypes.MqttQos;
import com.hivemq.client.mqtt.mqtt3.message.publish.Mqtt3Publish;

/** A message to publish. Events and retained ones are sent at least once. An empty retained one clears its topic. */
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
