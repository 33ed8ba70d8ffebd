package dev.coilfix.server.platform.web;

import io.netty.buffer.Unpooled;
import io.netty.channel.Channel;
import io.netty.channel.ChannelFuture;
import io.netty.channel.ChannelFutureListener;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;
import io.netty.handler.codec.DecoderException;
import io.netty.handler.codec.http.websocketx.CloseWebSocketFrame;
import io.netty.handler.codec.http.websocketx.PingWebSocketFrame;
import io.netty.handler.codec.http.websocketx.PongWebSocketFrame;
import io.netty.handler.codec.http.websocketx.TextWebSocketFrame;
import io.netty.handler.codec.http.websocketx.WebSocket13FrameDecoder;
import io.netty.handler.codec.http.websocketx.WebSocketCloseStatus;
import io.netty.handler.codec.http.websocketx.WebSocketFrame;
import io.netty.handler.timeout.IdleStateEvent;
import io.netty.handler.timeout.IdleStateHandler;
import java.io.IOException;
import java.util.List;
import java.util.concurrent.RejectedExecutionException;
import java.util.concurrent.TimeUnit;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import reactor.core.publisher.Mono;
import reactor.netty.FutureMono;
import reactor.netty.NettyPipeline;

/**
 * One open WebSocket. It answers pings, sends its own while the socket is idle, and carries out the closing handshake.
 * It ignores the client's messages, unless a subclass takes them. Its state belongs to the channel's event loop.
 */
@SuppressWarnings("FutureReturnValueIgnored") // A failed write closes the channel, which ends everything else.
public class WebSocketConnection extends ChannelInboundHandlerAdapter {
    private static final Logger LOG = LoggerFactory.getLogger(WebSocketConnection.class);

    /** Proxies close a connection that stays silent, typically after a minute. */
    private static final int PING_INTERVAL_S = 20;

    /** A server that is stopping waits only a second for its connections. */
    private static final int WORK_TIMEOUT_MS = 700, CLOSE_TIMEOUT_MS = 2000;

    final Channel channel;
    private boolean hasSentClose;
    private boolean hasReceivedClose;

    WebSocketConnection(Channel channel) {
        this.channel = channel;
    }

    /** Takes the frames over from Reactor Netty, which would drop the queued ones when the client closes the socket. */
    void install() {
        String decoder =
                channel.pipeline().context(WebSocket13FrameDecoder.class).name();
        channel.pipeline()
                .addBefore(decoder, null, new WebSocketFrameSplitter())
                .addBefore(NettyPipeline.ReactiveBridge, null, new IdleStateHandler(0, PING_INTERVAL_S, 0))
                .addBefore(NettyPipeline.ReactiveBridge, null, this);
        channel.config().setAutoRead(true);
    }

    /** Sends text messages. The result completes when the kernel has taken the last one, or the socket has closed. */
    public Mono<Void> send(List<byte[]> texts) {
        return Mono.create(written -> onEventLoop(() -> {
            ChannelFuture last = channel.newSucceededFuture();
            for (byte[] text : texts) {
                last = write(new TextWebSocketFrame(Unpooled.wrappedBuffer(text)));
            }
            channel.flush();
            last.addListener(outcome -> written.success());
        }));
    }

    /** Nothing may follow a close frame. */
    ChannelFuture write(WebSocketFrame frame) {
        if (hasSentClose) {
            frame.release();
            return channel.newSucceededFuture();
        }
        return channel.write(frame);
    }

    /**
     * Closes the socket, from any thread. A client that has stopped reading gets only a short time to take the rest.
     */
    public void close(WebSocketCloseStatus status) {
        onEventLoop(() -> {
            channel.eventLoop().schedule(() -> abandonWork(status), WORK_TIMEOUT_MS, TimeUnit.MILLISECONDS);
            channel.eventLoop().schedule(() -> channel.close(), CLOSE_TIMEOUT_MS, TimeUnit.MILLISECONDS);
            closeWhenDone(status);
        });
    }

    void onEventLoop(Runnable action) {
        try {
            channel.eventLoop().execute(action);
        } catch (RejectedExecutionException e) {
            LOG.debug("The server has stopped, and has closed this WebSocket", e);
        }
    }

    /** Is called when the server has waited long enough for {@link #closeWhenDone}. */
    void abandonWork(WebSocketCloseStatus status) {}

    Mono<Void> whenClosed() {
        return FutureMono.from(channel.closeFuture());
    }

    /** Sends the close frame. A subclass may first finish its work. */
    void closeWhenDone(WebSocketCloseStatus status) {
        ChannelFuture sent = write(new CloseWebSocketFrame(status));
        hasSentClose = true;
        channel.flush();
        if (hasReceivedClose) {
            sent.addListener(ChannelFutureListener.CLOSE);
        } else {
            // Closing a socket that has unread bytes resets it, and the client could lose the last messages.
            channel.config().setAutoRead(true);
        }
    }

    /** Takes a text, binary or continuation frame, which is released afterwards. */
    void onDataFrame(WebSocketFrame frame) {}

    @Override
    public void channelRead(ChannelHandlerContext context, Object message) {
        if (!(message instanceof WebSocketFrame frame)) {
            context.fireChannelRead(message);
            return;
        }
        try {
            if (frame instanceof CloseWebSocketFrame) {
                hasReceivedClose = true;
                closeWhenDone(WebSocketCloseStatus.NORMAL_CLOSURE);
            } else if (frame instanceof PingWebSocketFrame) {
                sendUnlessBackedUp(new PongWebSocketFrame(frame.content().copy()));
            } else if (!(frame instanceof PongWebSocketFrame)) {
                onDataFrame(frame);
            }
        } finally {
            frame.release();
        }
    }

    @Override
    public void userEventTriggered(ChannelHandlerContext context, Object event) {
        if (event instanceof IdleStateEvent) {
            sendUnlessBackedUp(new PingWebSocketFrame());
        } else {
            context.fireUserEventTriggered(event);
        }
    }

    private void sendUnlessBackedUp(WebSocketFrame control) {
        if (channel.isWritable()) {
            write(control);
            channel.flush();
        } else {
            control.release();
        }
    }

    /**
     * A broken connection is no fault of the server, and the decoder has already told a client that broke the protocol.
     */
    @Override
    public void exceptionCaught(ChannelHandlerContext context, Throwable failure) {
        if (!(failure instanceof IOException || failure instanceof DecoderException)) {
            LOG.error("A WebSocket failed", failure);
        }
        context.close();
    }
}
