package dev.coilfix.server.platform.web;

import io.netty.channel.Channel;
import io.netty.handler.codec.http.websocketx.WebSocketCloseStatus;
import java.util.List;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.Function;
import org.springframework.context.event.ContextClosedEvent;
import org.springframework.context.event.EventListener;
import org.springframework.http.HttpHeaders;
import org.springframework.http.HttpMethod;
import org.springframework.http.HttpStatus;
import org.springframework.http.server.reactive.ServerHttpRequest;
import org.springframework.http.server.reactive.ServerHttpResponseDecorator;
import org.springframework.stereotype.Component;
import org.springframework.web.server.ResponseStatusException;
import org.springframework.web.server.ServerWebExchange;
import reactor.core.publisher.Mono;
import reactor.core.publisher.Sinks;
import reactor.netty.http.server.HttpServerResponse;
import reactor.netty.http.server.WebsocketServerSpec;

/**
 * Turns a request into a WebSocket. The request has passed the same filters as any other, so it is authorised. The
 * socket is closed when its token is revoked.
 */
@Component
public class WebSocketUpgrader {
    public static final WebSocketCloseStatus SERVER_STOPPING =
            new WebSocketCloseStatus(WebSocketCloseStatus.ENDPOINT_UNAVAILABLE.code(), "the server is stopping");
    private static final WebSocketCloseStatus ACCESS_ENDED = new WebSocketCloseStatus(
            WebSocketCloseStatus.POLICY_VIOLATION.code(), "the token was revoked, or the server now needs one");
    private static final String VERSION_HEADER = "Sec-WebSocket-Version", VERSION = "13";
    private static final WebsocketServerSpec SPEC = WebsocketServerSpec.builder()
            .maxFramePayloadLength(WebSocketFrameSplitter.MAX_FRAGMENT_BYTES)
            .build();

    private final RequestMemoryLimiter limiter;
    private final LimitSettings limits;
    private final OutOfMemoryFilter outOfMemory;
    private final ProblemResponseHandler problems;
    private final Sinks.Empty<Void> stopping = Sinks.empty();

    WebSocketUpgrader(
            RequestMemoryLimiter limiter,
            LimitSettings limits,
            OutOfMemoryFilter outOfMemory,
            ProblemResponseHandler problems) {
        this.limiter = limiter;
        this.limits = limits;
        this.outOfMemory = outOfMemory;
        this.problems = problems;
    }

    public static boolean isHandshake(ServerHttpRequest request) {
        return "websocket".equalsIgnoreCase(request.getHeaders().getUpgrade());
    }

    /**
     * Opens a socket that only sends. The session is cancelled when the socket closes, and must itself close it at its
     * end. Like the response of a stream, the result lasts for as long as the socket is open.
     */
    public Mono<Void> openForSending(ServerWebExchange exchange, Function<WebSocketConnection, Mono<Void>> session) {
        AtomicReference<WebSocketConnection> opened = new AtomicReference<>();
        return open(exchange, channel -> opened.updateAndGet(none -> new WebSocketConnection(channel)), session)
                .then(Mono.defer(() -> Mono.justOrEmpty(opened.get()).flatMap(WebSocketConnection::whenClosed)));
    }

    /** Opens a socket on which each message gets an answer. */
    public Mono<Void> openForAnswering(ServerWebExchange exchange, WebSocketMessageHandler handler) {
        ServerHttpRequest request = exchange.getRequest();
        List<String> warnings = ResponseWarningWriter.warningsOf(exchange);
        AnsweringWebSocketConnection.RequestServices services = new AnsweringWebSocketConnection.RequestServices(
                bytes -> limiter.open(request, bytes),
                limits.uploadTimeout(),
                answer -> outOfMemory
                        .guard(answer)
                        .onErrorResume(failure -> Mono.just(
                                problems.report(failure, request.getPath().value())))
                        .doOnNext(document -> warnings.forEach(warning ->
                                document.withArrayProperty("warnings").add(warning))));
        return open(
                exchange,
                channel -> new AnsweringWebSocketConnection(channel, handler, services),
                socket -> stopping.asMono().doOnSuccess(nothing -> socket.close(SERVER_STOPPING)));
    }

    private Mono<Void> open(
            ServerWebExchange exchange,
            Function<Channel, WebSocketConnection> connect,
            Function<WebSocketConnection, Mono<Void>> session) {
        checkHandshake(exchange);
        HttpServerResponse netty = ServerHttpResponseDecorator.getNativeResponse(exchange.getResponse());
        Mono<Void> accessEnded = ApiCaller.whenAccessEnds(exchange.getRequest());
        exchange.getResponse().setStatusCode(HttpStatus.SWITCHING_PROTOCOLS);
        return exchange.getResponse()
                .setComplete()
                .then(Mono.defer(() -> netty.sendWebsocket(
                        (inbound, outbound) -> Mono.create(closed -> inbound.withConnection(connection -> {
                            WebSocketConnection socket = connect.apply(connection.channel());
                            socket.install();
                            Mono.firstWithSignal(
                                            socket.whenClosed(),
                                            accessEnded.doOnSuccess(nothing -> socket.close(ACCESS_ENDED)),
                                            Mono.defer(() -> session.apply(socket)))
                                    .then(socket.whenClosed())
                                    .subscribe(null, closed::error, closed::success);
                        })),
                        SPEC)));
    }

    /** Netty would refuse a wrong handshake too, but without saying why. */
    private static void checkHandshake(ServerWebExchange exchange) {
        HttpHeaders headers = exchange.getRequest().getHeaders();
        if (!isHandshake(exchange.getRequest())
                || !exchange.getRequest().getMethod().equals(HttpMethod.GET)
                || headers.getConnection().stream().noneMatch("upgrade"::equalsIgnoreCase)
                || !VERSION.equals(headers.getFirst(VERSION_HEADER))
                || headers.getFirst("Sec-WebSocket-Key") == null) {
            exchange.getResponse().getHeaders().setUpgrade("websocket");
            exchange.getResponse().getHeaders().set(VERSION_HEADER, VERSION);
            throw new ResponseStatusException(
                    HttpStatus.UPGRADE_REQUIRED,
                    "this route is a WebSocket, but the request is not a WebSocket handshake of version " + VERSION
                            + ": open it with a WebSocket client, and have any proxy pass on the headers Upgrade and Connection");
        }
    }

    @EventListener(ContextClosedEvent.class)
    void closeAnsweringSockets() {
        stopping.tryEmitEmpty();
    }
}
