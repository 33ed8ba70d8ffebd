package dev.coilfix.server.output.mqtt;

import static org.assertj.core.api.Assertions.assertThat;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufUtil;
import io.netty.buffer.Unpooled;
import io.netty.channel.embedded.EmbeddedChannel;
import io.netty.handler.codec.mqtt.MqttEncoder;
import io.netty.handler.codec.mqtt.MqttMessageBuilders;
import io.netty.handler.codec.mqtt.MqttQoS;
import java.util.ArrayList;
import java.util.List;
import java.util.Queue;
import java.util.SplittableRandom;
import org.junit.jupiter.api.Test;

/** The packets come from Netty's MQTT encoder, and are cut into pieces at random. */
class OversizedPublishFilterTest {
    private static final int LIMIT = 200;

    @Test
    void onlyOversizedMessagesAreDiscardedAndEachIsReportedAndAcknowledged() {
        SplittableRandom random = new SplittableRandom(1);
        ByteBuf stream = Unpooled.buffer(), passed = Unpooled.buffer(), acknowledgements = Unpooled.buffer();
        List<IncomingMqttMessage> discarded = new ArrayList<>(), reported = new ArrayList<>();
        for (int id = 1; id <= 60; id++) {
            int size = new int[] {0, LIMIT - 1, LIMIT, LIMIT + 1, 17_000}[random.nextInt(5)];
            String topic = "é/" + "t".repeat(random.nextInt(300));
            boolean retained = random.nextBoolean(), needsAck = random.nextBoolean();
            byte[] payload = new byte[size];
            random.nextBytes(payload);
            byte[] packet = encode(MqttMessageBuilders.publish()
                    .topicName(topic)
                    .messageId(id)
                    .retained(retained)
                    .qos(needsAck ? MqttQoS.AT_LEAST_ONCE : MqttQoS.AT_MOST_ONCE)
                    .payload(Unpooled.wrappedBuffer(payload))
                    .build());
            byte[] ack = encode(MqttMessageBuilders.pubAck().packetId(id).build());
            stream.writeBytes(packet).writeBytes(ack);
            if (size > LIMIT) {
                discarded.add(new IncomingMqttMessage(topic, null, retained));
                acknowledgements.writeBytes(needsAck ? ack : new byte[0]);
            } else {
                passed.writeBytes(packet);
            }
            passed.writeBytes(ack);
        }

        EmbeddedChannel channel = new EmbeddedChannel(new OversizedPublishFilter(LIMIT, false, reported::add));
        while (stream.isReadable()) {
            int piece = 1 + random.nextInt(random.nextInt(4) == 0 ? 1000 : 3);
            channel.writeInbound(stream.readBytes(Math.min(piece, stream.readableBytes())));
        }

        assertThat(reported).isEqualTo(discarded);
        assertThat(join(channel.inboundMessages())).isEqualTo(ByteBufUtil.getBytes(passed));
        assertThat(join(channel.outboundMessages())).isEqualTo(ByteBufUtil.getBytes(acknowledgements));
    }

    private static byte[] encode(Object message) {
        EmbeddedChannel encoder = new EmbeddedChannel(MqttEncoder.INSTANCE);
        encoder.writeOutbound(message);
        return join(encoder.outboundMessages());
    }

    private static byte[] join(Queue<Object> pieces) {
        ByteBuf all = Unpooled.buffer();
        for (Object piece : pieces) {
            all.writeBytes((ByteBuf) piece);
            ((ByteBuf) piece).release();
        }
        return ByteBufUtil.getBytes(all);
    }
}
