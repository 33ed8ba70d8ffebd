package dev.coilfix.server.output.stream;

import dev.coilfix.server.format.IdFormat;
import dev.coilfix.server.format.InputException;
import dev.coilfix.server.format.Json;
import dev.coilfix.server.format.pose.PoseJson;
import dev.coilfix.server.format.pose.PoseStage;
import dev.coilfix.server.format.pose.PublishedPose;
import dev.coilfix.server.platform.web.HttpBodies;
import dev.coilfix.server.platform.web.LimitSettings;
import dev.coilfix.server.platform.web.ResponseWarningWriter;
import dev.coilfix.server.platform.web.WebSocketUpgrader;
import io.micrometer.core.instrument.Counter;
import io.micrometer.core.instrument.MeterRegistry;
import io.netty.handler.codec.http.websocketx.WebSocketCloseStatus;
import java.io.ByteArrayOutputStream;
import java.time.Duration;
import java.util.Arrays;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Function;
import java.util.function.Predicate;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.springframework.http.HttpMethod;
import org.springframework.http.HttpStatus;
import org.springframework.http.MediaType;
import org.springframework.http.ResponseEntity;
import org.springframework.http.server.reactive.ServerHttpRequest;
import org.springframework.http.server.reactive.ServerHttpResponse;
import org.springframework.http.server.reactive.ServerHttpResponseDecorator;
import org.springframework.web.bind.annotation.GetMapping;
import org.springframework.web.bind.annotation.PathVariable;
import org.springframework.web.bind.annotation.RequestHeader;
import org.springframework.web.bind.annotation.RequestMapping;
import org.springframework.web.bind.annotation.RequestParam;
import org.springframework.web.bind.annotation.RestController;
import org.springframework.web.server.ResponseStatusException;
import org.springframework.web.server.ServerWebExchange;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;
import reactor.netty.http.server.HttpServerResponse;

/**
 * The HTTP routes for a site's live poses: a snapshot of each agent's newest pose, and their stream, as server-sent
 * events (SSE) or over a WebSocket.
 *
 * <p>All read the site's {@link StreamEventLog}. Each client of a stream gets a {@link StreamSubscription}, which
 * decides what to send next. This class only writes those chunks to the connection, one at a time.
 */
@RestController
@RequestMapping("/api/v1/sites/{site}/poses")
class LivePoseController {
    private static final double MIN_RATE_HZ = 1e-6;

    private final PoseStreamOutput output;
    private final LimitSettings limits;
    private final WebSocketUpgrader sockets;
    private final AtomicInteger subscribers = new AtomicInteger();
    private final Counter gaps;

    LivePoseController(
            PoseStreamOutput output, LimitSettings limits, WebSocketUpgrader sockets, MeterRegistry registry) {
        this.sockets = sockets;
        this.limits = limits;
        this.output = output;
        gaps = Counter.builder("coilfix.stream.gaps")
                .description("Times that a subscriber missed poses")
                .register(registry);
    }

    @GetMapping
    Mono<ResponseEntity<byte[]>> newest(@PathVariable String site, ServerHttpRequest request) {
        return output.read(site, log -> newestOf(log, request));
    }

    private static ResponseEntity<byte[]> newestOf(StreamEventLog log, ServerHttpRequest request) {
        List<PublishedPose> poses = log.current(eventFilter(request)).events().stream()
                .flatMap(event -> Stream.ofNullable(event.pose))
                .toList();
        return HttpBodies.negotiated(request, ResponseEntity.ok(), PoseJson.write(poses, List.of(), Json.object()));
    }

    @GetMapping("/stream")
    Mono<Void> stream(
            @PathVariable String site,
            @RequestParam(required = false) @Nullable Double maxRateHz,
            @RequestHeader(name = "Last-Event-ID", required = false) @Nullable String lastEventId,
            ServerHttpRequest request,
            ServerHttpResponse response) {
        return output.subscribe(site, lastEventId, log -> streamFrom(log, maxRateHz, lastEventId, request, response));
    }

    private Mono<Void> streamFrom(
            StreamEventLog log,
            @Nullable Double maxRateHz,
            @Nullable String lastEventId,
            ServerHttpRequest request,
            ServerHttpResponse response) {
        StreamSubscription subscription = subscribe(log, StreamFormat.SSE, request, maxRateHz);
        response.getHeaders().setContentType(MediaType.TEXT_EVENT_STREAM);
        response.getHeaders().setCacheControl("no-cache, no-transform");
        response.getHeaders().set("X-Accel-Buffering", "no");
        if (request.getMethod().equals(HttpMethod.HEAD)) {
            return response.setComplete();
        }
        String resumeFrom = lastEventId == null || lastEventId.isBlank() ? null : lastEventId.strip();
        // Write to Netty's response directly. Spring's writers prefetch over a hundred chunks, which would all be stale
        // by the time a slow client read them. Netty signals when a chunk has been written, so the next one is built
        // only then, from the newest events.
        HttpServerResponse nettyResponse = ServerHttpResponseDecorator.getNativeResponse(response);
        return response.setComplete()
                .then(sendEvents(log, subscription, resumeFrom, chunk -> writeChunk(nettyResponse, chunk)))
                .transform(stream -> counted(log, stream));
    }

    @GetMapping("/socket")
    Mono<Void> socket(
            @PathVariable String site,
            @RequestParam(required = false) @Nullable Double maxRateHz,
            ServerWebExchange exchange) {
        return output.subscribe(site, /* lastEventId= */ null, log -> socketFrom(log, maxRateHz, exchange));
    }

    private Mono<Void> socketFrom(StreamEventLog log, @Nullable Double maxRateHz, ServerWebExchange exchange) {
        StreamSubscription subscription = subscribe(log, StreamFormat.WEB_SOCKET, exchange.getRequest(), maxRateHz);
        List<byte[]> warnings = ResponseWarningWriter.warningsOf(exchange).stream()
                .map(warning -> StreamFormat.WEB_SOCKET.notice("warning", warning))
                .toList();
        return sockets.openForSending(
                exchange,
                socket -> socket.send(warnings)
                        .then(sendEvents(log, subscription, null, socket::send))
                        .then(log.ending())
                        .doOnNext(reason -> socket.close(
                                reason == StreamEventLog.EndReason.DELETED
                                        ? WebSocketCloseStatus.NORMAL_CLOSURE
                                        : WebSocketUpgrader.SERVER_STOPPING))
                        .then()
                        .transform(stream -> counted(log, stream)));
    }

    private StreamSubscription subscribe(
            StreamEventLog log, StreamFormat format, ServerHttpRequest request, @Nullable Double maxRateHz) {
        StreamSubscription subscription =
                new StreamSubscription(log, format, eventFilter(request), minInterval(maxRateHz), gaps::increment);
        if (subscribers.get() >= limits.subscribers()) {
            throw new ResponseStatusException(
                    HttpStatus.TOO_MANY_REQUESTS,
                    "the server has its limit of " + limits.subscribers()
                            + " subscribers: try later, or raise coilfix.limits.subscribers");
        }
        return subscription;
    }

    /** Counts a subscriber for as long as its stream lasts. */
    private Mono<Void> counted(StreamEventLog log, Mono<Void> stream) {
        return stream.doFirst(() -> List.of(subscribers, log.subscribers).forEach(AtomicInteger::incrementAndGet))
                .doFinally(signal -> List.of(subscribers, log.subscribers).forEach(AtomicInteger::decrementAndGet));
    }

    /**
     * Writes one chunk. Without {@code hide()}, Netty would see a single-element publisher and send it as the whole
     * body.
     */
    private static Mono<Void> writeChunk(HttpServerResponse nettyResponse, List<byte[]> chunk) {
        ByteArrayOutputStream joined = new ByteArrayOutputStream();
        chunk.forEach(joined::writeBytes);
        return nettyResponse
                .sendByteArray(Flux.just(joined.toByteArray()).hide())
                .then();
    }

    /** Writes the first chunk, then each further chunk when it is due, and a final event when the log ends. */
    private static Mono<Void> sendEvents(
            StreamEventLog log,
            StreamSubscription subscription,
            @Nullable String lastEventId,
            Function<List<byte[]>, Mono<Void>> write) {
        Mono<Void> first = Mono.fromCallable(() -> subscription.firstChunk(lastEventId, System.nanoTime()))
                .flatMap(write);
        Mono<Void> next = Mono.defer(() -> subscription.whenDue(System.nanoTime()))
                .then(Mono.fromCallable(() -> subscription.nextChunk(System.nanoTime())))
                .filter(chunk -> !chunk.isEmpty())
                .flatMap(write);
        Mono<Void> last = log.ending().map(subscription::finalChunk).flatMap(write);
        return first.thenMany(next.repeat().takeUntilOther(log.ending())).then(last);
    }

    /**
     * Builds the filter for the {@code agent} and {@code stage} parameters. Zone events have no stage, so only the
     * agent filter applies to them.
     */
    private static Predicate<StreamEvent> eventFilter(ServerHttpRequest request) {
        Set<String> agents = commaSeparatedValues(request, "agent")
                .map(id -> IdFormat.check("agent", id))
                .collect(Collectors.toSet());
        Set<PoseStage> given = commaSeparatedValues(request, "stage")
                .map(stage -> PoseStage.parse("stage", stage))
                .collect(Collectors.toSet());
        Set<PoseStage> stages = given.isEmpty() ? Set.of(PoseStage.REFINED) : given;
        return event -> (event.pose == null || stages.contains(event.pose.stage()))
                && (agents.isEmpty() || agents.contains(event.agent));
    }

    private static Stream<String> commaSeparatedValues(ServerHttpRequest request, String parameter) {
        return request.getQueryParams().getOrDefault(parameter, List.of()).stream()
                .filter(Objects::nonNull)
                .flatMap(list -> Arrays.stream(list.split(",")))
                .map(String::strip)
                .filter(value -> !value.isEmpty());
    }

    private static Duration minInterval(@Nullable Double maxRateHz) {
        if (maxRateHz == null) {
            return Duration.ZERO;
        }
        if (!(maxRateHz >= MIN_RATE_HZ) || maxRateHz.isInfinite()) {
            throw new InputException("maxRateHz must be a number of at least 0.000001, but is " + maxRateHz
                    + ": leave it out to get every pose");
        }
        return Duration.ofNanos(Math.round(1e9 / maxRateHz));
    }
}
