package dev.coilfix.server.cluster.record;

import dev.coilfix.server.cluster.kafka.ClusterTopics;
import dev.coilfix.server.cluster.kafka.IncomingRecord;
import dev.coilfix.server.cluster.kafka.OutgoingRecord;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.springframework.http.HttpHeaders;
import org.springframework.http.HttpStatus;
import org.springframework.http.HttpStatusCode;
import org.springframework.http.server.reactive.ServerHttpResponse;
import reactor.core.publisher.Mono;

/** The host's HTTP response to a {@link ForwardedRequest}, as a record of the calls topic. */
@SuppressWarnings("ArrayRecordComponent") // It is never compared.
public record ForwardedResponse(HttpStatusCode status, Map<String, String> headers, byte[] body) {
    public static final List<String> HEADERS =
            List.of(HttpHeaders.CONTENT_TYPE, HttpHeaders.LOCATION, HttpHeaders.RETRY_AFTER);
    public static final ForwardedResponse NO_CONTENT =
            new ForwardedResponse(HttpStatus.NO_CONTENT, Map.of(), new byte[0]);

    public OutgoingRecord toRecord(ClusterTopics topics, IncomingRecord call) {
        OutgoingRecord outgoing = new OutgoingRecord(topics.calls(), call.site(), body)
                .with("type", "reply")
                .with("ticket", call.required("ticket"))
                .with("status", status.value());
        headers.forEach(outgoing::with);
        return outgoing;
    }

    public static ForwardedResponse read(IncomingRecord received) {
        Map<String, String> headers = new HashMap<>();
        HEADERS.forEach(name -> received.optional(name).ifPresent(value -> headers.put(name, value)));
        return new ForwardedResponse(
                HttpStatusCode.valueOf((int) received.number("status")), headers, received.value());
    }

    public Mono<Void> writeTo(ServerHttpResponse response) {
        response.setStatusCode(status);
        headers.forEach(response.getHeaders()::set);
        return body.length > 0
                ? response.writeWith(Mono.just(response.bufferFactory().wrap(body)))
                : response.setComplete();
    }
}
