package dev.coilfix.server.output.mqtt;

import java.nio.ByteBuffer;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * A message from the broker.
 *
 * @param payload null if it was larger than {@link #MAX_PAYLOAD_BYTES}, and so was discarded as it arrived
 * @param retained whether the broker had stored it before the subscription began
 */
public record IncomingMqttMessage(String topic, @Nullable ByteBuffer payload, boolean retained) {
    public static final int MAX_PAYLOAD_BYTES = 32 << 20;

    static IncomingMqttMessage of(String topic, Optional<ByteBuffer> payload, boolean retained) {
        return new IncomingMqttMessage(topic, payload.orElseGet(() -> ByteBuffer.allocate(0)), retained);
    }
}
