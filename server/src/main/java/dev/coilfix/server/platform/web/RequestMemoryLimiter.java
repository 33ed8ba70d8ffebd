package dev.coilfix.server.platform.web;

import java.util.concurrent.atomic.AtomicLong;
import org.springframework.core.annotation.Order;
import org.springframework.core.io.buffer.DataBuffer;
import org.springframework.core.io.buffer.DataBufferUtils;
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

/**
 * Limits the total size of the request bodies that are being processed, and responds with 429 beyond that. This also
 * sheds load, because unfinished requests use up the budget when the server falls behind.
 */
@Component
@Order(0)
class RequestMemoryLimiter implements WebFilter {
    private static final int MAX_MEGABYTES = 40;

    /** Every request reserves this much besides its body, because even a tiny one takes up room in the queues. */
    private static final int REQUEST_OVERHEAD_BYTES = 16 << 10;

    private final AtomicLong reservedBytes = new AtomicLong();

    @Override
    public Mono<Void> filter(ServerWebExchange exchange, WebFilterChain chain) {
        ServerHttpRequest request = exchange.getRequest();
        if (request.getMethod().equals(HttpMethod.GET)) {
            return chain.filter(exchange);
        }
        long declared = request.getHeaders().getContentLength();
        HttpBodies.checkSize(declared);
        AtomicLong requestBytes = new AtomicLong();
        ServerHttpRequest counted = new ServerHttpRequestDecorator(request) {
            @Override
            public Flux<DataBuffer> getBody() {
                // Count the bytes as they arrive. If Content-Length were counted instead, a client could hold the whole
                // budget without sending anything.
                return super.getBody().doOnNext(part -> {
                    if (!reserve(part.readableByteCount(), requestBytes)) {
                        DataBufferUtils.release(part);
                        throw busy();
                    }
                });
            }
        };
        return Mono.defer(() -> {
                    if (reservedBytes.get() + declared > MAX_MEGABYTES << 20
                            || !reserve(REQUEST_OVERHEAD_BYTES, requestBytes)) {
                        throw busy();
                    }
                    return chain.filter(exchange.mutate().request(counted).build());
                })
                .doFinally(signal -> reservedBytes.addAndGet(-requestBytes.getAndSet(Long.MIN_VALUE / 2)));
    }

    /**
     * Reserves bytes for a request, and returns whether the total is still within the budget. When a request ends, its
     * counter is set far below zero, so a buffer that arrives later reserves nothing.
     */
    private boolean reserve(int bytes, AtomicLong requestBytes) {
        return requestBytes.addAndGet(bytes) < 0 || reservedBytes.addAndGet(bytes) <= MAX_MEGABYTES << 20;
    }

    private static ResponseStatusException busy() {
        return new ResponseStatusException(
                HttpStatus.TOO_MANY_REQUESTS,
                "the server is already processing its limit of " + MAX_MEGABYTES
                        + " MB of requests: send again in a moment, or more slowly");
    }
}
