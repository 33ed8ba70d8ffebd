package dev.coilfix.server.platform.access;

import dev.coilfix.server.format.Json;
import dev.coilfix.server.format.TimeFormat;
import dev.coilfix.server.platform.web.ApiCaller;
import dev.coilfix.server.platform.web.HttpBodies;
import java.net.InetSocketAddress;
import java.time.Instant;
import java.util.Optional;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.springframework.core.annotation.Order;
import org.springframework.dao.DataAccessException;
import org.springframework.http.HttpStatus;
import org.springframework.http.ResponseEntity;
import org.springframework.http.server.reactive.ServerHttpRequest;
import org.springframework.http.server.reactive.ServerHttpResponse;
import org.springframework.jdbc.core.simple.JdbcClient;
import org.springframework.web.bind.annotation.GetMapping;
import org.springframework.web.bind.annotation.PathVariable;
import org.springframework.web.bind.annotation.RestController;
import org.springframework.web.server.ServerWebExchange;
import org.springframework.web.server.WebFilter;
import org.springframework.web.server.WebFilterChain;
import reactor.core.publisher.Mono;
import reactor.core.scheduler.Schedulers;
import tools.jackson.databind.node.ObjectNode;

/**
 * Records who made each successful request that needs the operate role, and serves a site's records at
 * {@code /changes}. A record is written before the response is sent.
 */
@RestController
@Order(1)
class AuditLog implements WebFilter {
    private static final Logger LOG = LoggerFactory.getLogger(AuditLog.class);
    private static final int MAX_PER_SITE = 10_000;

    private final JdbcClient jdbc;

    AuditLog(JdbcClient jdbc) {
        this.jdbc = jdbc;
    }

    @Override
    public Mono<Void> filter(ServerWebExchange exchange, WebFilterChain chain) {
        RoutePermissions.MatchedRoute route = RoutePermissions.match(exchange.getRequest());
        String site = route.site();
        if (route.kind() == RoutePermissions.RouteKind.CHANGE && site != null) {
            ServerHttpResponse response = exchange.getResponse();
            response.beforeCommit(() -> response.getStatusCode() instanceof HttpStatus status && status.isError()
                    ? Mono.empty()
                    : Mono.<Void>fromRunnable(() -> recordChange(site, exchange.getRequest()))
                            .subscribeOn(Schedulers.boundedElastic()));
        }
        return chain.filter(exchange);
    }

    private synchronized void recordChange(String site, ServerHttpRequest request) {
        String caller = ApiCaller.of(request).name(),
                requestLine = request.getMethod() + " " + request.getPath().value();
        String address = Optional.ofNullable(request.getRemoteAddress())
                .map(InetSocketAddress::getHostString)
                .orElse("");
        try {
            long number = insert(site, caller, address, requestLine);
            jdbc.sql("DELETE FROM site_change WHERE site = ? AND number <= ?")
                    .params(site, number - MAX_PER_SITE)
                    .update();
        } catch (DataAccessException e) {
            // The change itself has been stored, so the request must still succeed.
            LOG.warn("{} by {} from {} could not be written to the audit log", requestLine, caller, address);
        }
    }

    private long insert(String site, String caller, String address, String request) {
        Optional<Long> number = Optional.empty();
        // Retry if another node of a cluster takes the same number first.
        while (number.isEmpty()) {
            number = jdbc.sql("""
                        INSERT INTO site_change (site, number, time, caller, address, request)
                        SELECT ?, COALESCE(MAX(number), 0) + 1, ?, ?, ?, ? FROM site_change WHERE site = ?
                        ON CONFLICT DO NOTHING RETURNING number""")
                    .params(site, TimeFormat.write(Instant.now()), caller, address, request, site)
                    .query(Long.class)
                    .optional();
        }
        return number.get();
    }

    @GetMapping("/api/v1/sites/{site}/changes")
    Mono<ResponseEntity<byte[]>> list(@PathVariable String site) {
        return HttpBodies.blocking(() -> {
            ObjectNode json = Json.object();
            json.putArray("changes")
                    .addAll(jdbc.sql("SELECT * FROM site_change WHERE site = ? ORDER BY number DESC")
                            .param(site)
                            .query((row, index) -> Json.object()
                                    .put("time", row.getString("time"))
                                    .put("by", row.getString("caller"))
                                    .put("address", row.getString("address"))
                                    .put("request", row.getString("request")))
                            .list());
            return HttpBodies.ok(json);
        });
    }
}
