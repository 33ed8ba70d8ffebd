package dev.coilfix.server.web;

import dev.coilfix.server.json.Json;
import java.util.function.Supplier;
import org.springframework.core.io.buffer.DataBuffer;
import org.springframework.core.io.buffer.DataBufferLimitException;
import org.springframework.core.io.buffer.DataBufferUtils;
import org.springframework.http.HttpStatus;
import org.springframework.http.MediaType;
import org.springframework.http.ResponseEntity;
import org.springframework.http.server.reactive.ServerHttpRequest;
import org.springframework.web.server.ResponseStatusException;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;
import reactor.core.scheduler.Schedulers;
import tools.jackson.databind.JsonNode;

/** Request and response bodies. */
public final class Bodies {
    private static final int MOST_MEGABYTES = 32;

    private Bodies() {}

    /**
     * Reads a whole body, whatever its content type claims, since curl calls everything a form unless told otherwise.
     * It is handed on off the event loop, so that the next step may parse, solve or block.
     */
    public static Mono<byte[]> read(ServerHttpRequest request) {
        return join(request.getBody()).publishOn(Schedulers.boundedElastic());
    }

    static Mono<byte[]> join(Flux<DataBuffer> content) {
        return DataBufferUtils.join(content, MOST_MEGABYTES << 20)
                .map(Bodies::drain)
                .defaultIfEmpty(new byte[0])
                .onErrorMap(
                        DataBufferLimitException.class,
                        e -> new ResponseStatusException(
                                HttpStatus.CONTENT_TOO_LARGE,
                                "the body is larger than " + MOST_MEGABYTES + " MB: send it in parts"));
    }

    /** Makes an answer off the event loop, for a request that has no body but reads the database or takes time. */
    public static <T> Mono<T> blocking(Supplier<T> answer) {
        return Mono.fromSupplier(answer).subscribeOn(Schedulers.boundedElastic());
    }

    private static byte[] drain(DataBuffer buffer) {
        byte[] bytes = new byte[buffer.readableByteCount()];
        buffer.read(bytes);
        DataBufferUtils.release(buffer);
        return bytes;
    }

    public static ResponseEntity<byte[]> ok(JsonNode body) {
        return json(ResponseEntity.ok(), body);
    }

    public static ResponseEntity<byte[]> json(ResponseEntity.BodyBuilder response, JsonNode body) {
        return response.contentType(MediaType.APPLICATION_JSON).body(Json.bytes(body));
    }
}
