package dev.coilfix.server.platform.web;

import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CancellationException;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.springframework.core.annotation.Order;
import org.springframework.core.io.buffer.DataBuffer;
import org.springframework.core.io.buffer.DefaultDataBufferFactory;
import org.springframework.http.HttpHeaders;
import org.springframework.http.HttpMethod;
import org.springframework.http.HttpStatus;
import org.springframework.http.server.reactive.ServerHttpRequest;
import org.springframework.http.server.reactive.ServerHttpRequestDecorator;
import org.springframework.stereotype.Component;
import org.springframework.web.server.ResponseStatusException;
import org.springframework.web.server.ServerWebExchange;
import org.springframework.web.server.WebFilter;
import org.springframework.web.server.WebFilterChain;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;
import reactor.core.scheduler.Schedulers;

/**
 * Reads a request's body and decodes it, so that every route takes gzip and multipart forms. It runs after a request
 * has been authorised and before a cluster forwards it, so another node gets the decoded body.
 */
@Component
@Order(3)
class RequestBodyFilter implements WebFilter {
    /** Only real compressions are refused, because some clients put their charset in the Content-Encoding header. */
    private static final Pattern OTHER_ENCODING =
            Pattern.compile("(?i)\\b(br|brotli|deflate|zlib|zstd|compress|bzip2|xz|lz4|snappy|zip)\\b");

    private final RequestMemoryLimiter limiter;
    private final ResponseWarningWriter warningWriter;

    RequestBodyFilter(RequestMemoryLimiter limiter, ResponseWarningWriter warningWriter) {
        this.limiter = limiter;
        this.warningWriter = warningWriter;
    }

    @Override
    public Mono<Void> filter(ServerWebExchange exchange, WebFilterChain chain) {
        ServerHttpRequest request = exchange.getRequest();
        if (request.getMethod().equals(HttpMethod.GET) || request.getMethod().equals(HttpMethod.HEAD)) {
            return chain.filter(exchange);
        }
        return HttpBodies.join(request.getBody()).flatMap(body -> {
            checkEncoding(exchange);
            UploadedFile.attach(request, List.of(UploadedFile.wholeBody(body)));
            return RequestBodyDecoder.isPlain(request.getHeaders().getFirst(HttpHeaders.CONTENT_TYPE), body)
                    ? chain.filter(exchange)
                    : decodeAndContinue(exchange, chain);
        });
    }

    private static void checkEncoding(ServerWebExchange exchange) {
        List<String> encodings = exchange.getRequest().getHeaders().get(HttpHeaders.CONTENT_ENCODING);
        if (encodings == null) {
            return;
        }
        Matcher other = OTHER_ENCODING.matcher(String.join(",", encodings));
        if (other.find()) {
            exchange.getResponse().getHeaders().set(HttpHeaders.ACCEPT_ENCODING, "gzip");
            throw new ResponseStatusException(
                    HttpStatus.UNSUPPORTED_MEDIA_TYPE,
                    "the Content-Encoding is " + other.group() + ", which cannot be read: use gzip, or none");
        }
    }

    /**
     * The limiter has counted the bytes that arrived. The request passes through it a second time, with the bytes that
     * inflating adds as its body, so those are reserved as they are produced and until the request ends.
     */
    private Mono<Void> decodeAndContinue(ServerWebExchange exchange, WebFilterChain chain) {
        ServerHttpRequest request = exchange.getRequest();
        List<String> warnings = new ArrayList<>();
        Flux<DataBuffer> growth = Flux.create(sink -> {
            RequestBodyDecoder decoder = new RequestBodyDecoder(chunk -> {
                if (sink.next(DefaultDataBufferFactory.sharedInstance.wrap(chunk))
                        .isCancelled()) {
                    throw new CancellationException();
                }
            });
            try {
                byte[] received = UploadedFile.attachedTo(request).get(0).content();
                UploadedFile.attach(
                        request, decoder.decode(request.getHeaders().getFirst(HttpHeaders.CONTENT_TYPE), received));
                warnings.addAll(decoder.warnings());
                sink.complete();
            } catch (CancellationException e) {
                // The limiter has refused the request, or the client has gone.
            }
        });
        ServerHttpRequest inflating = new ServerHttpRequestDecorator(request) {
            @Override
            public HttpHeaders getHeaders() {
                return HttpHeaders.EMPTY;
            }

            @Override
            public Flux<DataBuffer> getBody() {
                return growth.subscribeOn(Schedulers.boundedElastic(), /* requestOnSeparateThread= */ false);
            }
        };
        return limiter.filter(
                exchange.mutate().request(inflating).build(),
                counted -> counted.getRequest()
                        .getBody()
                        .then(Mono.defer(() -> warningWriter.continueWith(warnings, exchange, chain))));
    }
}
