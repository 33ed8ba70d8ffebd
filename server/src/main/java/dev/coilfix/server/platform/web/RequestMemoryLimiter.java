package dev.coilfix.server.platform.web;

import dev.coilfix.server.platform.MemoryBudget;
import io.micrometer.core.instrument.MeterRegistry;
import jakarta.annotation.PreDestroy;
import java.time.Duration;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.TimeUnit;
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
import reactor.core.Disposable;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;
import reactor.core.scheduler.Schedulers;

/**
 * Charges the request bodies that are being processed to a {@link MemoryBudget}, by site, and responds with 429 when
 * one does not fit. This also sheds load, because unfinished requests use up the budget when the server falls behind.
 * An upload that stalls is ended with 408, so that it cannot keep its share.
 */
@Component
@Order(0)
class RequestMemoryLimiter implements WebFilter {
    private static final int MAX_MEGABYTES = 40;

    /** Every request reserves this much besides its body, because even a tiny one takes up room in the queues. */
    private static final int REQUEST_OVERHEAD_BYTES = 16 << 10;

    private static final int MAX_SMALL_BODY_BYTES = 1 << 20;

    private static final String SITES_PATH = "/api/v1/sites/";
    private static final String RESERVATION_ATTRIBUTE = RequestMemoryLimiter.class.getName();

    private final MemoryBudget budget;
    private final Duration uploadTimeout;
    private final Set<UploadStallDetector> uploads = ConcurrentHashMap.newKeySet();
    private final Disposable timer;

    RequestMemoryLimiter(LimitSettings limits, MeterRegistry registry) {
        budget = new MemoryBudget(MAX_MEGABYTES << 20).monitoredAs("bodies", registry);
        uploadTimeout = limits.uploadTimeout();
        long intervalNanos = uploadTimeout.toNanos() / UploadStallDetector.CHECKS_PER_TIMEOUT;
        timer = Schedulers.parallel()
                .schedulePeriodically(
                        () -> uploads.forEach(upload -> upload.check(System.nanoTime())),
                        intervalNanos,
                        intervalNanos,
                        TimeUnit.NANOSECONDS);
    }

    @Override
    public Mono<Void> filter(ServerWebExchange exchange, WebFilterChain chain) {
        ServerHttpRequest request = exchange.getRequest();
        if (request.getMethod().equals(HttpMethod.GET)) {
            return chain.filter(exchange);
        }
        long declared = request.getHeaders().getContentLength();
        HttpBodies.checkSize(declared);
        // A request that passes through again, to be charged for more bytes, adds them to its first reservation.
        MemoryBudget.Reservation reservation = (MemoryBudget.Reservation)
                exchange.getAttributes().computeIfAbsent(RESERVATION_ATTRIBUTE, key -> open(request, declared));
        ServerHttpRequest counted = new ServerHttpRequestDecorator(request) {
            @Override
            public Flux<DataBuffer> getBody() {
                // Count the bytes as they arrive. If Content-Length were counted instead, a client could hold the whole
                // budget without sending anything.
                return endIfStalled(super.getBody()).doOnNext(part -> {
                    if (!reservation.tryGrowBy(part.readableByteCount())) {
                        DataBufferUtils.release(part);
                        throw busy();
                    }
                });
            }
        };
        // The body is no longer needed once the response starts, and a client may never read that to its end.
        exchange.getResponse().beforeCommit(() -> Mono.fromRunnable(reservation::close));
        return Mono.defer(() -> {
                    if (!reservation.tryGrowBy(REQUEST_OVERHEAD_BYTES)
                            || !reservation.couldGrowBy(Math.max(0, declared))) {
                        throw busy();
                    }
                    return chain.filter(exchange.mutate().request(counted).build());
                })
                .doFinally(signal -> reservation.close());
    }

    /** A site's small requests have a share of their own, so that its live frames go on beside its large uploads. */
    MemoryBudget.Reservation open(ServerHttpRequest request, long declaredBytes) {
        String path = request.getPath().value();
        int end = path.indexOf('/', SITES_PATH.length());
        String site = !path.startsWith(SITES_PATH) ? "" : end < 0 ? path : path.substring(0, end);
        return budget.open(isSmall(declaredBytes) ? site : site + "/large");
    }

    static boolean isSmall(long declaredBytes) {
        return declaredBytes >= 0 && declaredBytes <= MAX_SMALL_BODY_BYTES;
    }

    private Flux<DataBuffer> endIfStalled(Flux<DataBuffer> body) {
        return Flux.defer(() -> {
            UploadStallDetector upload = new UploadStallDetector(uploadTimeout, System.nanoTime());
            uploads.add(upload);
            return upload.endIfStalled(body)
                    .doOnNext(part -> upload.onBytes(part.readableByteCount(), System.nanoTime()))
                    .doFinally(signal -> uploads.remove(upload));
        });
    }

    static ResponseStatusException busy() {
        return new ResponseStatusException(
                HttpStatus.TOO_MANY_REQUESTS,
                "the server is already processing its limit of " + MAX_MEGABYTES
                        + " MB of requests, or this site's share of that: send again in a moment, or more slowly");
    }

    @PreDestroy
    void stop() {
        timer.dispose();
    }
}
