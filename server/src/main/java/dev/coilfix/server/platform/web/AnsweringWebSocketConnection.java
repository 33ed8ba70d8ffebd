package dev.coilfix.server.platform.web;

import dev.coilfix.server.format.DocumentEncoding;
import dev.coilfix.server.platform.MemoryBudget;
import dev.coilfix.server.platform.RefusalException;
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
    private static final int MAX_IN_PROGRESS = 32;

    private final WebSocketMessageHandler handler;
    private final RequestServices services;
    private final Deque<MessageAndAnswer> notStarted = new ArrayDeque<>(), inProgress = new ArrayDeque<>();

    /** The message whose fragments are arriving. */
    private @Nullable WebSocketMessageBuffer arriving;

    /** The message that later ones must wait for. */
    private @Nullable MessageAndAnswer awaited;

    private @Nullable WebSocketCloseStatus closing;
    private Instant lastArrival = Instant.EPOCH;

    /**
     * What the messages share with HTTP requests.
     *
     * @param reservations opens a reservation in the budget for bodies, for one of a given size
     * @param withProblemsAndWarnings turns a failure into a problem document, and adds the warnings about the socket's
     *     address
     */
    record RequestServices(
            LongFunction<MemoryBudget.Reservation> reservations,
            Duration uploadTimeout,
            UnaryOperator<Mono<ObjectNode>> withProblemsAndWarnings) {}

    /** A message and, once there is one, its encoded answer. */
    private static final class MessageAndAnswer {
        final WebSocketMessageBuffer message;
        final Instant arrived;
        final long arrivedNanos = System.nanoTime();
        byte @Nullable [] answer;

        MessageAndAnswer(WebSocketMessageBuffer message, Instant arrived) {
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
            } else {
                advance();
            }
        }
    }

    /**
     * A message cannot grow while the socket is not being read, so its time then starts again. The exception is a large
     * one whose sender does not read its answers, since it would keep its share of the budget for good.
     */
    private void watchForStall(WebSocketMessageBuffer message, UploadStallDetector detector, long knownBytes) {
        channel.eventLoop()
                .schedule(
                        () -> {
                            if (arriving != message) {
                                return;
                            }
                            long now = System.nanoTime();
                            if (!channel.config().isAutoRead()
                                    && (channel.isWritable() || RequestMemoryLimiter.isSmall(message.size()))) {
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
        notStarted.add(new MessageAndAnswer(message, lastArrival));
        advance();
    }

    /** Sends the answers that are due, starts the next message if it may, and decides whether to read on. */
    private void advance() {
        while (!inProgress.isEmpty() && inProgress.element().answer != null) {
            MessageAndAnswer done = inProgress.remove();
            ByteBuf answer = Unpooled.wrappedBuffer(done.answer);
            write(
                    done.message.encoding == DocumentEncoding.JSON
                            ? new TextWebSocketFrame(answer)
                            : new BinaryWebSocketFrame(answer));
            channel.flush();
        }
        if (!notStarted.isEmpty() && mayStart(notStarted.element())) {
            start(notStarted.remove());
        }
        if (closing == null) {
            // A message that is still arriving waits in the socket too, or two large ones could exceed the budget.
            boolean isNextWaiting = !notStarted.isEmpty() || (arriving != null && awaited != null);
            channel.config().setAutoRead(!isNextWaiting && channel.isWritable());
        } else if (notStarted.isEmpty() && inProgress.isEmpty()) {
            super.closeWhenDone(closing);
        }
    }

    /**
     * A large message starts even if the client is not reading its answers, or it would keep its share of the budget.
     */
    private boolean mayStart(MessageAndAnswer next) {
        return awaited == null
                && inProgress.size() < MAX_IN_PROGRESS
                && (channel.isWritable()
                        || !channel.isActive()
                        || next.message.size() > WebSocketFrameSplitter.MAX_FRAGMENT_BYTES);
    }

    private void start(MessageAndAnswer entry) {
        awaited = entry;
        inProgress.add(entry);
        services.withProblemsAndWarnings
                .apply(Mono.defer(() -> handle(entry)).subscribeOn(Schedulers.boundedElastic()))
                .map(entry.message.encoding::toBytes)
                .doFinally(signal -> entry.message.release())
                .subscribe(
                        answer -> onEventLoop(() -> {
                            entry.answer = answer;
                            stopAwaiting(entry);
                        }),
                        failure -> channel.pipeline().fireExceptionCaught(failure));
    }

    private Mono<ObjectNode> handle(MessageAndAnswer entry) {
        WebSocketMessageHandler.PendingAnswer answer = handler.handle(new WebSocketMessageHandler.Message(
                entry.message.encoding, entry.message.take(), entry.arrived, entry.arrivedNanos));
        if (answer.allowsNext()) {
            onEventLoop(() -> stopAwaiting(entry));
        }
        return answer.document();
    }

    private void stopAwaiting(MessageAndAnswer entry) {
        awaited = awaited == entry ? null : awaited;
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

    /** Answers every message that is left with a problem, so that its sender knows what to send again. */
    @Override
    void abandonWork(WebSocketCloseStatus status) {
        notStarted.forEach(entry -> entry.message.release());
        inProgress.addAll(notStarted);
        notStarted.clear();
        for (MessageAndAnswer entry : inProgress) {
            if (entry.answer == null) {
                RefusalException refusal = new RefusalException(
                        RefusalException.Reason.UNAVAILABLE,
                        status.reasonText()
                                + ", so this message may have been carried out only in part: send it again");
                services.withProblemsAndWarnings
                        .apply(Mono.error(refusal))
                        .subscribe(problem -> entry.answer = entry.message.encoding.toBytes(problem));
            }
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
