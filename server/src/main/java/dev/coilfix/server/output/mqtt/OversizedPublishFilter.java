package dev.coilfix.server.output.mqtt;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import io.netty.channel.ChannelFutureListener;
import io.netty.channel.ChannelHandlerContext;
import io.netty.handler.codec.ByteToMessageDecoder;
import java.util.List;
import java.util.function.Consumer;

/**
 * Discards an oversized PUBLISH packet as its bytes arrive, and reports its topic. All other packets pass unchanged.
 * The client library would hold the whole packet, of up to 256 MB, in memory. Announcing a limit to the broker is no
 * substitute: MQTT 3.1.1 cannot do it, and with MQTT 5 the broker drops the message silently, with no refusal.
 */
final class OversizedPublishFilter extends ByteToMessageDecoder {
    private static final int PUBLISH = 3, PUBACK = 4;

    private final int maxPayloadBytes;
    private final boolean hasProperties;
    private final Consumer<IncomingMqttMessage> receiver;
    private int bytesLeftInPacket;
    private boolean discarding;

    OversizedPublishFilter(int maxPayloadBytes, boolean hasProperties, Consumer<IncomingMqttMessage> receiver) {
        this.maxPayloadBytes = maxPayloadBytes;
        this.hasProperties = hasProperties;
        this.receiver = receiver;
    }

    @Override
    protected void decode(ChannelHandlerContext context, ByteBuf in, List<Object> out) {
        if (bytesLeftInPacket == 0 && !startPacket(context, in.slice())) {
            return;
        }
        int bytes = Math.min(bytesLeftInPacket, in.readableBytes());
        bytesLeftInPacket -= bytes;
        if (discarding) {
            in.skipBytes(bytes);
        } else {
            out.add(in.readRetainedSlice(bytes));
        }
    }

    /** Decides from a packet's header whether to discard it. Returns false if the header is not complete yet. */
    private boolean startPacket(ChannelHandlerContext context, ByteBuf header) {
        int typeAndFlags = header.readUnsignedByte(), length = readLength(header);
        if (length < 0) {
            return false;
        }
        int packetBytes = header.readerIndex() + length;
        discarding = false;
        if (typeAndFlags >> 4 == PUBLISH && length > maxPayloadBytes) {
            int idBytes = (typeAndFlags & 0b110) == 0 ? 0 : 2;
            if (!header.isReadable(2)
                    || !header.isReadable(2 + header.getUnsignedShort(header.readerIndex()) + idBytes)) {
                return false;
            }
            String topic =
                    header.readCharSequence(header.readUnsignedShort(), UTF_8).toString();
            int id = idBytes == 0 ? 0 : header.readUnsignedShort();
            if (hasProperties && readLength(header) < 0) {
                return false;
            }
            // Any properties count as payload, because they would take memory too.
            discarding = packetBytes - header.readerIndex() > maxPayloadBytes;
            if (discarding) {
                if (idBytes > 0) {
                    acknowledge(context, id);
                }
                receiver.accept(new IncomingMqttMessage(topic, null, (typeAndFlags & 1) != 0));
            }
        }
        bytesLeftInPacket = packetBytes;
        return true;
    }

    /** A broker stops sending once a few messages are unacknowledged. No subscription has a QoS above 1. */
    private static void acknowledge(ChannelHandlerContext context, int id) {
        context.writeAndFlush(
                        Unpooled.buffer(4).writeByte(PUBACK << 4).writeByte(2).writeShort(id))
                .addListener(ChannelFutureListener.CLOSE_ON_FAILURE);
    }

    /** Reads MQTT's variable-length integer, or returns -1 if it is not complete yet. */
    private static int readLength(ByteBuf in) {
        int length = 0;
        for (int shift = 0; in.isReadable(); shift += 7) {
            byte next = in.readByte();
            length |= (next & 0x7f) << shift;
            if (next >= 0 || shift == 21) {
                return length;
            }
        }
        return -1;
    }
}
