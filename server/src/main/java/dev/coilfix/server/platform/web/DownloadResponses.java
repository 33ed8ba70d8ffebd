package dev.coilfix.server.platform.web;

import org.springframework.http.ContentDisposition;
import org.springframework.http.HttpHeaders;
import org.springframework.http.MediaType;
import org.springframework.http.server.reactive.ServerHttpResponse;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;

/** Writes a byte array or a streamed file download directly to an HTTP response. */
public final class DownloadResponses {
    private DownloadResponses() {}

    public static Mono<Void> send(ServerHttpResponse response, MediaType type, byte[] body) {
        response.getHeaders().setContentType(type);
        response.getHeaders().setContentLength(body.length);
        return response.writeWith(Mono.just(response.bufferFactory().wrap(body)));
    }

    /**
     * Streams a file as its parts are produced. A failure after the first part breaks the connection, so that the
     * client cannot mistake a truncated file for a complete one.
     */
    public static Mono<Void> stream(ServerHttpResponse response, String type, String name, Flux<byte[]> parts) {
        return response.writeWith(parts.switchOnFirst((first, all) -> {
                    if (!first.isOnError()) {
                        response.getHeaders().set(HttpHeaders.CONTENT_TYPE, type);
                        response.getHeaders()
                                .setContentDisposition(ContentDisposition.attachment()
                                        .filename(name)
                                        .build());
                    }
                    return all;
                })
                .map(response.bufferFactory()::wrap));
    }
}
