package dev.coilfix.server.platform.web;

import dev.coilfix.server.format.DocumentEncoding;
import dev.coilfix.server.platform.MemoryBudget;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import io.netty.channel.Channel;
import io.netty.channel.ChannelHandlerContext;
import io.netty.handler.codec.http.websocketx.BinaryWebSocketFrame;
import io.netty.handler.codec.http.websocketx.ContinuationWebSocketFrame;
import io.netty.handler.codec.http.websocketx.TextWebSocketFrame;
import io.netty.handler.codec.http.websocketx.WebSocketCloseStatus;
import io.netty.handler.codec.http.websocketx.WebSocketFrame;
import java.time.Duration;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.concurrent.TimeUnit;
import java.util.function.LongFunction;
import java.util.function.UnaryOperator;
import org.jspecify.annotations.Nullable;
import reactor.core.publisher.Mono;
import reactor.core.scheduler.Schedulers;
import tools.jackson.databind.node.ObjectNode;

/**
 * A WebSocket on which each message gets exactly one answer, in order and in the message's own encoding.
 *
 * <p>The socket is not read while a message waits for its turn, or while answers wait for the client, so TCP slows down
 * a sender that is too fast. Every message that has arrived whole is handled, even if the client has closed the socket
 * since.
 */
@SuppressWarnings("FutureReturnValueIgnored") // A failed write closes the channel, which ends everything else.
final class AnsweringWebSocketConnection extends WebSocketConnection {
    private static final int MAX_UNANSWERED = 32;

    private final WebSocketMessageHandler handler;
    private final RequestServices services;
    private final Deque<Exchange> waiting = new ArrayDeque<>(), unanswered = new ArrayDeque<>();

    /** The message whose fragments are arriving. */
    private @Nullable WebSocketMessageBuffer arriving;

    /** The message that later ones must wait for. */
    private @Nullable Exchange blocking;

    private @Nullable WebSocketCloseStatus closing;
    private Instant lastArrival = Instant.EPOCH;

    /**
     * What the messages share with HTTP requests.
     *
     * @param reservations opens a reservation in the budget for bodies, for one of a given size
     * @param completion turns a failure into a problem document, and adds the warnings about the socket's address
     */
    record RequestServices(
            LongFunction<MemoryBudget.Reservation> reservations,
            Duration uploadTimeout,
            UnaryOperator<Mono<ObjectNode>> completion) {}

    /** A message and, once there is one, its encoded answer. */
    private static final class Exchange {
        final WebSocketMessageBuffer message;
        final Instant arrived;
        final long arrivedNanos = System.nanoTime();
        byte @Nullable [] answer;

        Exchange(WebSocketMessageBuffer message, Instant arrived) {
            this.message = message;
            this.arrived = arrived;
        }
    }

    AnsweringWebSocketConnection(Channel channel, WebSocketMessageHandler handler, RequestServices services) {
        super(channel);
        this.handler = handler;
        this.services = services;
    }

    @Override
    void onDataFrame(WebSocketFrame frame) {
        if (closing != null) {
            return;
        }
        if (!(frame instanceof ContinuationWebSocketFrame)) {
            arriving = new WebSocketMessageBuffer(
                    frame instanceof TextWebSocketFrame ? DocumentEncoding.JSON : DocumentEncoding.CBOR,
                    services.reservations);
            if (!frame.isFinalFragment()) {
                watchForStall(arriving, new UploadStallDetector(services.uploadTimeout, System.nanoTime()), 0);
            }
        }
        WebSocketMessageBuffer message = arriving;
        if (message != null) {
            message.add(frame.content());
            if (frame.isFinalFragment() || message.isRefused()) {
                finishArrival(message);
            }
        }
    }

    /** A message cannot grow while the server is too busy to read, so its time then starts again. */
    private void watchForStall(WebSocketMessageBuffer message, UploadStallDetector detector, long knownBytes) {
        channel.eventLoop()
                .schedule(
                        () -> {
                            if (arriving != message) {
                                return;
                            }
                            long now = System.nanoTime();
                            if (!waiting.isEmpty()) {
                                watchForStall(message, new UploadStallDetector(services.uploadTimeout, now), 0);
                                return;
                            }
                            detector.onBytes((int) (message.size() - knownBytes), now);
                            detector.check(now)
                                    .ifPresentOrElse(
                                            stall -> {
                                                message.refuse(stall);
                                                finishArrival(message);
                                            },
                                            () -> watchForStall(message, detector, message.size()));
                        },
                        services.uploadTimeout.toNanos() / UploadStallDetector.CHECKS_PER_TIMEOUT,
                        TimeUnit.NANOSECONDS);
    }

    private void finishArrival(WebSocketMessageBuffer message) {
        arriving = null;
        // Frames without a time are told apart by their arrival, and several can be decoded within a microsecond.
        Instant now = Instant.now().truncatedTo(ChronoUnit.MICROS);
        boolean isTie = !now.isAfter(lastArrival) && now.plusMillis(1).isAfter(lastArrival);
        lastArrival = isTie ? lastArrival.plus(1, ChronoUnit.MICROS) : now;
        waiting.add(new Exchange(message, lastArrival));
        advance();
    }

    /** Sends the answers that are due, starts the next message if it may, and decides whether to read on. */
    private void advance() {
        while (!unanswered.isEmpty() && unanswered.element().answer != null) {
            Exchange done = unanswered.remove();
            ByteBuf answer = Unpooled.wrappedBuffer(done.answer);
            write(
                    done.message.encoding == DocumentEncoding.JSON
                            ? new TextWebSocketFrame(answer)
                            : new BinaryWebSocketFrame(answer));
            channel.flush();
        }
        if (!waiting.isEmpty() && mayStart(waiting.element())) {
            start(waiting.remove());
        }
        if (closing == null) {
            channel.config().setAutoRead(waiting.isEmpty() && channel.isWritable());
        } else if (waiting.isEmpty() && unanswered.isEmpty()) {
            super.closeWhenDone(closing);
        }
    }

    /**
     * A large message starts even if the client is not reading its answers, or it would keep its share of the budget.
     */
    private boolean mayStart(Exchange next) {
        return blocking == null
                && unanswered.size() < MAX_UNANSWERED
                && (channel.isWritable()
                        || !channel.isActive()
                        || next.message.size() > WebSocketFrameSplitter.MAX_FRAGMENT_BYTES);
    }

    private void start(Exchange exchange) {
        blocking = exchange;
        unanswered.add(exchange);
        services.completion
                .apply(Mono.defer(() -> handle(exchange)).subscribeOn(Schedulers.boundedElastic()))
                .map(exchange.message.encoding::toBytes)
                .doFinally(signal -> exchange.message.release())
                .subscribe(
                        answer -> channel.eventLoop().execute(() -> {
                            exchange.answer = answer;
                            unblock(exchange);
                        }),
                        failure -> channel.pipeline().fireExceptionCaught(failure));
    }

    private Mono<ObjectNode> handle(Exchange exchange) {
        WebSocketMessageHandler.PendingAnswer answer = handler.handle(new WebSocketMessageHandler.Message(
                exchange.message.encoding, exchange.message.take(), exchange.arrived, exchange.arrivedNanos));
        if (answer.allowsNext()) {
            channel.eventLoop().execute(() -> unblock(exchange));
        }
        return answer.document();
    }

    private void unblock(Exchange exchange) {
        blocking = blocking == exchange ? null : blocking;
        advance();
    }

    @Override
    void closeWhenDone(WebSocketCloseStatus status) {
        closing = closing == null ? status : closing;
        if (arriving != null) {
            arriving.release();
            arriving = null;
        }
        advance();
    }

    @Override
    public void channelWritabilityChanged(ChannelHandlerContext context) {
        advance();
        context.fireChannelWritabilityChanged();
    }

    @Override
    public void channelInactive(ChannelHandlerContext context) {
        closeWhenDone(WebSocketCloseStatus.NORMAL_CLOSURE);
        context.fireChannelInactive();
    }
}
