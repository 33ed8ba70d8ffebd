package dev.coilfix.server.platform.web;

import dev.coilfix.server.format.Json;
import dev.coilfix.server.format.TextDecoder;
import java.util.Objects;
import java.util.function.Supplier;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import org.springframework.core.io.buffer.DataBuffer;
import org.springframework.core.io.buffer.DataBufferLimitException;
import org.springframework.core.io.buffer.DataBufferUtils;
import org.springframework.http.HttpHeaders;
import org.springframework.http.HttpStatus;
import org.springframework.http.MediaType;
import org.springframework.http.ResponseEntity;
import org.springframework.http.server.reactive.ServerHttpRequest;
import org.springframework.web.server.ResponseStatusException;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;
import reactor.core.scheduler.Schedulers;
import tools.jackson.databind.JsonNode;

/** Reads request bodies up to the size limit, and builds JSON responses. */
public final class HttpBodies {
    private static final int MAX_MEGABYTES = 32;
    private static final String ONE_LINE = HttpBodies.class.getName() + ".oneLine";

    /**
     * Finds a charset other than UTF-8 or UTF-16 in a content type. Those two are ignored, because many clients declare
     * UTF-8 whatever they send, and because both can be detected from the bytes.
     */
    private static final Pattern CHARSET = Pattern.compile("(?i)charset=\"?+(?!utf-?(?:8|16))([\\w-]+)");

    private HttpBodies() {}

    /**
     * Reads a whole body and ignores its content type, because curl labels every body as a form by default. The result
     * is emitted off the event loop, so the next step may parse, solve or block.
     */
    public static Mono<byte[]> read(ServerHttpRequest request) {
        return join(request.getBody())
                .publishOn(Schedulers.boundedElastic())
                .doOnNext(body -> request.getAttributes().put(ONE_LINE, isOneLineOfText(body)));
    }

    /**
     * Reads a body that may contain non-ASCII text. If the content type names a code page, the body is converted to
     * UTF-8.
     */
    public static Mono<byte[]> readText(ServerHttpRequest request) {
        Matcher named = CHARSET.matcher(String.valueOf(request.getHeaders().getFirst(HttpHeaders.CONTENT_TYPE)));
        return named.find() ? read(request).map(body -> TextDecoder.recode(body, named.group(1))) : read(request);
    }

    private static boolean isOneLineOfText(byte[] body) {
        return body.length > 0
                && body[0] != '{'
                && body[0] != '['
                && IntStream.range(0, body.length).noneMatch(i -> body[i] == '\n');
    }

    /** Says whether the body looks like YAML or CSV that was sent with {@code curl -d}, which strips newlines. */
    static boolean mayHaveLostNewlines(ServerHttpRequest request) {
        return Objects.equals(request.getAttributes().get(ONE_LINE), true)
                && MediaType.APPLICATION_FORM_URLENCODED_VALUE.equals(
                        request.getHeaders().getFirst(HttpHeaders.CONTENT_TYPE));
    }

    static void checkSize(long bytes) {
        if (bytes > MAX_MEGABYTES << 20) {
            throw tooLarge();
        }
    }

    private static ResponseStatusException tooLarge() {
        return new ResponseStatusException(
                HttpStatus.CONTENT_TOO_LARGE, "the body is larger than " + MAX_MEGABYTES + " MB: send it in parts");
    }

    static Mono<byte[]> join(Flux<DataBuffer> content) {
        return DataBufferUtils.join(content, MAX_MEGABYTES << 20)
                .map(HttpBodies::drain)
                .defaultIfEmpty(new byte[0])
                .onErrorMap(DataBufferLimitException.class, e -> tooLarge());
    }

    /** Computes a response off the event loop, for a request that has no body but reads the database or is slow. */
    public static <T> Mono<T> blocking(Supplier<T> answer) {
        return Mono.fromSupplier(answer).subscribeOn(Schedulers.boundedElastic());
    }

    public static byte[] drain(DataBuffer buffer) {
        byte[] bytes = new byte[buffer.readableByteCount()];
        buffer.read(bytes);
        DataBufferUtils.release(buffer);
        return bytes;
    }

    public static ResponseEntity<byte[]> ok(JsonNode body) {
        return json(ResponseEntity.ok(), body);
    }

    public static ResponseEntity<byte[]> json(ResponseEntity.BodyBuilder response, JsonNode body) {
        return response.contentType(MediaType.APPLICATION_JSON).body(Json.toBytes(body));
    }
}
