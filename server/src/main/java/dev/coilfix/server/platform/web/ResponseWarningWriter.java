package dev.coilfix.server.platform.web;

import dev.coilfix.server.format.DocumentEncoding;
import java.util.List;
import org.reactivestreams.Publisher;
import org.springframework.core.io.buffer.DataBuffer;
import org.springframework.core.io.buffer.DataBufferUtils;
import org.springframework.http.HttpMethod;
import org.springframework.http.MediaType;
import org.springframework.http.server.reactive.ServerHttpResponseDecorator;
import org.springframework.stereotype.Component;
import org.springframework.web.server.ServerWebExchange;
import org.springframework.web.server.WebFilterChain;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;
import reactor.netty.http.server.HttpServerResponse;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ObjectNode;

/**
 * Adds warnings about a request to whatever answers it. Each goes into a header, and also into the {@code warnings} of
 * a problem or of an answer that has such a list, or into a comment at the start of an event stream. Other bodies stay
 * as they are, because a client may send them back, as it does a site.
 */
@Component
public class ResponseWarningWriter {
    public static final String HEADER = "Coilfix-Warning";

    static final int MAX_WARNINGS = 5;
    private static final int MAX_QUOTED_LENGTH = 40;

    private final OpenApiRouteIndex routes;
    private final ProblemResponseHandler problems;

    ResponseWarningWriter(OpenApiRouteIndex routes, ProblemResponseHandler problems) {
        this.routes = routes;
        this.problems = problems;
    }

    /** Quotes a name from a request in short and printable ASCII, which is all that a header can carry. */
    static String quote(String name) {
        String start = name.length() > MAX_QUOTED_LENGTH ? name.substring(0, MAX_QUOTED_LENGTH) + "..." : name;
        return "\"" + start.replaceAll("[^ -~]", "?") + "\"";
    }

    /** Returns the warnings that a request has had so far. */
    public static List<String> warningsOf(ServerWebExchange exchange) {
        return List.copyOf(exchange.getResponse().getHeaders().getOrEmpty(HEADER));
    }

    /** Passes a request on, and adds the first few warnings to its response. */
    Mono<Void> continueWith(List<String> warnings, ServerWebExchange exchange, WebFilterChain chain) {
        if (warnings.isEmpty()) {
            return chain.filter(exchange);
        }
        List<String> first = warnings.stream().limit(MAX_WARNINGS).toList();
        exchange.getResponse().getHeaders().addAll(HEADER, first);
        ServerWebExchange warned =
                exchange.mutate().response(new WarnedResponse(exchange, first)).build();
        // The problem handler would otherwise get the original response, and write a problem without the warnings.
        return Mono.defer(() -> chain.filter(warned)).onErrorResume(failure -> problems.handle(warned, failure));
    }

    private final class WarnedResponse extends ServerHttpResponseDecorator {
        private final List<String> warnings;
        private final boolean routeHasWarnings;
        private final boolean hasBody;

        WarnedResponse(ServerWebExchange exchange, List<String> warnings) {
            super(exchange.getResponse());
            this.warnings = warnings;
            routeHasWarnings = routes.find(exchange.getRequest())
                    .filter(OpenApiRouteIndex.Route::hasWarnings)
                    .isPresent();
            hasBody = !exchange.getRequest().getMethod().equals(HttpMethod.HEAD);
        }

        @Override
        public Mono<Void> writeWith(Publisher<? extends DataBuffer> body) {
            DocumentEncoding encoding = is(MediaType.APPLICATION_CBOR) ? DocumentEncoding.CBOR : DocumentEncoding.JSON;
            if (!is(MediaType.APPLICATION_PROBLEM_JSON)
                    && !(routeHasWarnings && is(HttpBodies.mediaTypeOf(encoding)))) {
                return super.writeWith(body);
            }
            return DataBufferUtils.join(body).map(HttpBodies::drain).flatMap(bytes -> {
                JsonNode answer = encoding.parseTrusted(bytes);
                if (answer instanceof ObjectNode object) {
                    warnings.forEach(object.withArrayProperty("warnings")::add);
                }
                byte[] warned = encoding.toBytes(answer);
                getHeaders().setContentLength(warned.length);
                return super.writeWith(Mono.just(bufferFactory().wrap(warned)));
            });
        }

        /** An event stream commits its headers with this method, and then writes to Netty's response directly. */
        @Override
        public Mono<Void> setComplete() {
            if (!hasBody || isCommitted() || !is(MediaType.TEXT_EVENT_STREAM)) {
                return super.setComplete();
            }
            HttpServerResponse netty = getNativeResponse(this);
            Flux<String> comments = Flux.fromIterable(warnings).map(warning -> ": warning: " + warning + "\n");
            return super.setComplete()
                    .then(Mono.defer(() -> netty.sendString(comments).then()));
        }

        private boolean is(MediaType type) {
            return type.equalsTypeAndSubtype(getHeaders().getContentType());
        }
    }
}
