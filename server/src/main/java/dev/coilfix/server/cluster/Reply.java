package dev.coilfix.server.cluster;

import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.springframework.http.HttpHeaders;
import org.springframework.http.HttpStatus;
import org.springframework.http.HttpStatusCode;
import org.springframework.http.server.reactive.ServerHttpResponse;
import reactor.core.publisher.Mono;

/** The HTTP response to a {@link Call}. */
@SuppressWarnings("ArrayRecordComponent") // It is never compared.
record Reply(HttpStatusCode status, Map<String, String> headers, byte[] body) {
    static final List<String> HEADERS =
            List.of(HttpHeaders.CONTENT_TYPE, HttpHeaders.LOCATION, HttpHeaders.RETRY_AFTER);
    static final Reply DONE = new Reply(HttpStatus.NO_CONTENT, Map.of(), new byte[0]);

    Letter toLetter(Topics topics, Received call) {
        Letter letter = new Letter(topics.calls(), call.site(), body)
                .with("type", "reply")
                .with("ticket", call.required("ticket"))
                .with("status", status.value());
        headers.forEach(letter::with);
        return letter;
    }

    static Reply read(Received received) {
        Map<String, String> headers = new HashMap<>();
        HEADERS.forEach(name -> received.optional(name).ifPresent(value -> headers.put(name, value)));
        return new Reply(HttpStatusCode.valueOf((int) received.number("status")), headers, received.value());
    }

    Mono<Void> writeTo(ServerHttpResponse response) {
        response.setStatusCode(status);
        headers.forEach(response.getHeaders()::set);
        return body.length > 0
                ? response.writeWith(Mono.just(response.bufferFactory().wrap(body)))
                : response.setComplete();
    }
}
