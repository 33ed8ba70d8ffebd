package dev.coilfix.server.platform.web;

import static org.assertj.core.api.Assertions.assertThat;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufUtil;
import io.netty.buffer.Unpooled;
import io.netty.channel.embedded.EmbeddedChannel;
import io.netty.handler.codec.http.websocketx.BinaryWebSocketFrame;
import io.netty.handler.codec.http.websocketx.WebSocket13FrameDecoder;
import io.netty.handler.codec.http.websocketx.WebSocket13FrameEncoder;
import io.netty.handler.codec.http.websocketx.WebSocketFrame;
import java.io.ByteArrayOutputStream;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;

class WebSocketFrameSplitterTest {
    private static final int[] SIZES = {0, 1, 125, 126, 16_384, 16_385, 65_532, 65_533, 65_536, 200_001};

    /** Netty's own encoder and decoder stand on either side. */
    @Property(tries = 60, seed = "1")
    void everyMessageArrivesWholeHoweverItsBytesAreCut(@ForAll long seed) {
        Random random = new Random(seed);
        EmbeddedChannel client = new EmbeddedChannel(new WebSocket13FrameEncoder(true));
        EmbeddedChannel server = new EmbeddedChannel(
                new WebSocketFrameSplitter(),
                new WebSocket13FrameDecoder(true, false, WebSocketFrameSplitter.MAX_FRAGMENT_BYTES));
        List<byte[]> sent = new ArrayList<>(), received = new ArrayList<>();
        for (int i = 0; i < 4; i++) {
            sent.add(new byte[SIZES[random.nextInt(SIZES.length)]]);
            random.nextBytes(sent.get(i));
            client.writeOutbound(new BinaryWebSocketFrame(Unpooled.wrappedBuffer(sent.get(i))));
        }

        ByteBuf wire = Unpooled.wrappedBuffer(client.outboundMessages().toArray(ByteBuf[]::new));
        while (wire.isReadable()) {
            server.writeInbound(
                    wire.readBytes(Math.min(wire.readableBytes(), 1 + random.nextInt(1 << random.nextInt(18)))));
        }
        wire.release();

        ByteArrayOutputStream message = new ByteArrayOutputStream();
        for (WebSocketFrame frame = server.readInbound(); frame != null; frame = server.readInbound()) {
            message.writeBytes(ByteBufUtil.getBytes(frame.content()));
            if (frame.isFinalFragment()) {
                received.add(message.toByteArray());
                message.reset();
            }
            frame.release();
        }
        assertThat(received).containsExactlyElementsOf(sent);
    }
}
