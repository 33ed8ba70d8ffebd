package dev.coilfix.server.platform.access;

import dev.coilfix.server.platform.web.ApiCaller;
import dev.coilfix.server.platform.web.LimitSettings;
import java.time.Duration;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicLong;
import org.springframework.core.annotation.Order;
import org.springframework.http.HttpStatus;
import org.springframework.stereotype.Component;
import org.springframework.web.server.ResponseStatusException;
import org.springframework.web.server.ServerWebExchange;
import org.springframework.web.server.WebFilter;
import org.springframework.web.server.WebFilterChain;
import reactor.core.publisher.Mono;

/**
 * Limits each token's request rate with the generic cell rate algorithm, which is equivalent to a token bucket. A burst
 * may use up to one second's worth of requests. Requests that send frames have a separate limit.
 */
@Component
@Order(-1)
public class RequestRateLimiter implements WebFilter {
    private static final long BURST_NANOS = Duration.ofSeconds(1).toNanos();

    private final LimitSettings limits;

    /** For each bucket, the time at which its next request would arrive if requests were evenly spaced at the limit. */
    private final Map<BucketKey, AtomicLong> theoreticalArrivalNanos = new ConcurrentHashMap<>();

    /** Each caller has one bucket for requests that send frames, and one for all other requests. */
    private record BucketKey(String caller, boolean ingest) {}

    RequestRateLimiter(LimitSettings limits) {
        this.limits = limits;
    }

    @Override
    public Mono<Void> filter(ServerWebExchange exchange, WebFilterChain chain) {
        RoutePermissions.RouteKind kind =
                RoutePermissions.match(exchange.getRequest()).kind();
        if (kind != RoutePermissions.RouteKind.PUBLIC) {
            count(ApiCaller.of(exchange.getRequest()), kind == RoutePermissions.RouteKind.INGEST);
        }
        return chain.filter(exchange);
    }

    /** Counts a WebSocket message of frames as one request, and refuses it if that is over the limit. */
    public void countAsIngestRequest(ApiCaller caller) {
        count(caller, /* ingest= */ true);
    }

    private void count(ApiCaller caller, boolean ingest) {
        int perSecond = ingest ? limits.ingestPerSecond() : limits.otherRequestsPerSecond();
        long now = System.nanoTime();
        long before = theoreticalArrivalNanos
                .computeIfAbsent(new BucketKey(caller.name(), ingest), key -> new AtomicLong(now))
                .getAndUpdate(last ->
                        last - now >= BURST_NANOS ? last : now + Math.max(0, last - now) + BURST_NANOS / perSecond);
        if (before - now >= BURST_NANOS) {
            throw new ResponseStatusException(
                    HttpStatus.TOO_MANY_REQUESTS,
                    "the request rate is over its limit of " + perSecond
                            + " a second: slow down, or raise coilfix.limits."
                            + (ingest ? "ingest-per-second" : "other-requests-per-second"));
        }
    }
}
