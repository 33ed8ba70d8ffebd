package dev.coilfix.server.platform.web;

import static java.util.Objects.requireNonNull;

import dev.coilfix.server.format.CborInput;
import dev.coilfix.server.format.DocumentEncoding;
import dev.coilfix.server.format.InputException;
import dev.coilfix.server.format.Json;
import dev.coilfix.server.format.TextDecoder;
import java.util.Comparator;
import java.util.List;
import java.util.function.Supplier;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;
import org.springframework.core.io.buffer.DataBuffer;
import org.springframework.core.io.buffer.DataBufferLimitException;
import org.springframework.core.io.buffer.DataBufferUtils;
import org.springframework.http.HttpHeaders;
import org.springframework.http.HttpStatus;
import org.springframework.http.InvalidMediaTypeException;
import org.springframework.http.MediaType;
import org.springframework.http.ResponseEntity;
import org.springframework.http.server.reactive.ServerHttpRequest;
import org.springframework.http.server.reactive.ServerHttpResponse;
import org.springframework.util.StringUtils;
import org.springframework.web.server.ResponseStatusException;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;
import reactor.core.scheduler.Schedulers;
import tools.jackson.databind.JsonNode;

/** Reads request bodies up to the size limit, and builds JSON and CBOR responses. */
public final class HttpBodies {
    private static final int MAX_MEGABYTES = 32;

    /**
     * Finds a charset other than UTF-8 or UTF-16 in a content type. Those two are ignored, because many clients declare
     * UTF-8 whatever they send, and because both can be detected from the bytes.
     */
    private static final Pattern CHARSET = Pattern.compile("(?i)charset=\"?+(?!utf-?(?:8|16))([\\w-]+)");

    private HttpBodies() {}

    /**
     * Returns a whole body, or the one file of a form, inflated if it is gzip. The content type is ignored, because
     * curl labels every body as a form by default. The result is emitted off the event loop, so the next step may
     * parse, solve or block.
     */
    public static Mono<byte[]> read(ServerHttpRequest request) {
        return UploadedFile.of(request).map(files -> onlyFileOf(files).content());
    }

    /**
     * Reads a body that may contain non-ASCII text. If the content type names a code page, the body is converted to
     * UTF-8.
     */
    public static Mono<byte[]> readText(ServerHttpRequest request) {
        return UploadedFile.of(request).map(HttpBodies::onlyFileOf).map(file -> {
            Matcher named = CHARSET.matcher(
                    file.contentType() + " " + request.getHeaders().getFirst(HttpHeaders.CONTENT_TYPE));
            return named.find() ? TextDecoder.recode(file.content(), named.group(1)) : file.content();
        });
    }

    private static UploadedFile onlyFileOf(List<UploadedFile> files) {
        if (files.size() > 1) {
            throw new InputException("the form has " + files.size() + " files, starting with "
                    + files.get(0).name() + " and " + files.get(1).name()
                    + ", but this route takes one: send each in a request of its own");
        }
        return files.get(0);
    }

    private static boolean isOneLine(byte[] body) {
        return body.length > 0
                && body[0] != '{'
                && body[0] != '['
                && IntStream.range(0, body.length).noneMatch(i -> body[i] == '\n');
    }

    /** Says whether the body looks like YAML, CSV or gzip that was sent with {@code curl -d}, which strips newlines. */
    static boolean mayHaveLostNewlines(ServerHttpRequest request) {
        return MediaType.APPLICATION_FORM_URLENCODED_VALUE.equals(
                        request.getHeaders().getFirst(HttpHeaders.CONTENT_TYPE))
                && UploadedFile.attachedTo(request).stream().anyMatch(file -> isOneLine(file.content()));
    }

    static void checkInflatedSize(long bytes) {
        if (bytes > MAX_MEGABYTES << 20) {
            throw new ResponseStatusException(
                    HttpStatus.CONTENT_TOO_LARGE,
                    "the body is larger than " + MAX_MEGABYTES + " MB once inflated: send it in parts");
        }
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

    /** Builds a response in CBOR if the request prefers that to JSON, and otherwise in JSON. */
    public static ResponseEntity<byte[]> negotiated(
            ServerHttpRequest request, ResponseEntity.BodyBuilder response, JsonNode body) {
        DocumentEncoding encoding = prefersCbor(request.getHeaders()) ? DocumentEncoding.CBOR : DocumentEncoding.JSON;
        return response.contentType(mediaTypeOf(encoding)).body(encoding.toBytes(body));
    }

    public static Mono<Void> write(ResponseEntity<byte[]> entity, ServerHttpResponse response) {
        byte[] body = requireNonNull(entity.getBody());
        response.setStatusCode(entity.getStatusCode());
        response.getHeaders().putAll(entity.getHeaders());
        response.getHeaders().setContentLength(body.length);
        return response.writeWith(Mono.just(response.bufferFactory().wrap(body)));
    }

    /** Of two types with the same quality, the first wins. A malformed header counts as none. */
    private static boolean prefersCbor(HttpHeaders headers) {
        try {
            return headers.getAccept().stream()
                    .filter(type -> type.equalsTypeAndSubtype(MediaType.APPLICATION_CBOR)
                            || type.equalsTypeAndSubtype(MediaType.APPLICATION_JSON))
                    .filter(type -> type.getQualityValue() > 0)
                    .max(Comparator.comparingDouble(MediaType::getQualityValue))
                    .filter(MediaType.APPLICATION_CBOR::equalsTypeAndSubtype)
                    .isPresent();
        } catch (InvalidMediaTypeException e) {
            return false;
        }
    }

    static MediaType mediaTypeOf(DocumentEncoding encoding) {
        return encoding == DocumentEncoding.CBOR ? MediaType.APPLICATION_CBOR : MediaType.APPLICATION_JSON;
    }

    /**
     * Returns CBOR if a body is labelled as such, or else null, which leaves it to the reader to tell. Text is taken
     * whatever its label.
     */
    public static @Nullable DocumentEncoding declaredEncoding(ServerHttpRequest request, byte[] body) {
        boolean isLabelled = StringUtils.startsWithIgnoreCase(
                request.getHeaders().getFirst(HttpHeaders.CONTENT_TYPE), MediaType.APPLICATION_CBOR_VALUE);
        return isLabelled && body.length > 0 && CborInput.canStartWith(body[0] & 0xFF) ? DocumentEncoding.CBOR : null;
    }
}
