package dev.coilfix.server.cluster.record;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.coilfix.server.cluster.kafka.ClusterTopics;
import dev.coilfix.server.cluster.kafka.IncomingRecord;
import dev.coilfix.server.cluster.kafka.OutgoingRecord;
import dev.coilfix.server.platform.web.QueryParameters;
import java.net.URI;
import java.util.Arrays;
import java.util.Objects;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;
import org.springframework.http.HttpHeaders;
import org.springframework.http.HttpMethod;
import org.springframework.http.server.reactive.ServerHttpRequest;
import org.springframework.web.util.UriUtils;

/**
 * An HTTP request that is forwarded to its site's host, as a record of the calls topic. It has already been authorised,
 * so it carries no token.
 */
@SuppressWarnings("ArrayRecordComponent") // It is never compared.
public record ForwardedRequest(
        String site,
        HttpMethod method,
        String target,
        @Nullable String contentType,
        byte[] body) {
    public static ForwardedRequest of(String site, ServerHttpRequest request, byte[] body) {
        URI uri = request.getURI();
        String query = Arrays.stream(
                        Objects.requireNonNullElse(uri.getRawQuery(), "").split("&", -1))
                .filter(part -> !part.isEmpty()
                        && !UriUtils.decode(part.split("=", 2)[0], UTF_8).equals(QueryParameters.TOKEN))
                .collect(Collectors.joining("&"));
        return new ForwardedRequest(
                site,
                request.getMethod(),
                request.getPath().pathWithinApplication().value() + (query.isEmpty() ? "" : "?" + query),
                request.getHeaders().getFirst(HttpHeaders.CONTENT_TYPE),
                body);
    }

    public OutgoingRecord toRecord(ClusterTopics topics) {
        return new OutgoingRecord(topics.calls(), site, body)
                .with("type", "call")
                .with("method", method)
                .with("target", target)
                .with("content-type", contentType);
    }

    public static ForwardedRequest read(IncomingRecord received) {
        return new ForwardedRequest(
                received.site(),
                HttpMethod.valueOf(received.required("method")),
                received.required("target"),
                received.optional("content-type").orElse(null),
                received.value());
    }
}
