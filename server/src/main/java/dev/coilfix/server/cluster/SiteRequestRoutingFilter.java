package dev.coilfix.server.cluster;

import static java.util.Objects.requireNonNull;

import dev.coilfix.server.cluster.forward.CallsTopicClient;
import dev.coilfix.server.cluster.host.PartitionOwnership;
import dev.coilfix.server.cluster.record.ForwardedRequest;
import dev.coilfix.server.cluster.record.ForwardedResponse;
import dev.coilfix.server.cluster.state.SiteDatabasePoller;
import dev.coilfix.server.format.IdFormat;
import dev.coilfix.server.platform.ServerMode;
import dev.coilfix.server.platform.web.HttpBodies;
import dev.coilfix.server.site.SiteRegistry;
import java.time.Duration;
import java.util.function.Function;
import java.util.regex.Pattern;
import org.springframework.context.annotation.Conditional;
import org.springframework.core.Ordered;
import org.springframework.core.annotation.Order;
import org.springframework.http.HttpMethod;
import org.springframework.http.HttpStatus;
import org.springframework.http.server.reactive.ServerHttpRequest;
import org.springframework.http.server.reactive.ServerHttpResponse;
import org.springframework.stereotype.Component;
import org.springframework.web.server.ResponseStatusException;
import org.springframework.web.server.ServerWebExchange;
import org.springframework.web.server.WebFilter;
import org.springframework.web.server.WebFilterChain;
import org.springframework.web.util.pattern.PathPattern;
import org.springframework.web.util.pattern.PathPatternParser;
import reactor.core.publisher.Mono;

/**
 * Makes every node answer a site's requests as a standalone server would. Depending on the path, it forwards the
 * request to the site's host, or first brings this node up to date. It is the last filter, so a request that gets here
 * has been authorised.
 */
@Component
@Conditional(ServerMode.Cluster.class)
@Order(Ordered.LOWEST_PRECEDENCE)
class SiteRequestRoutingFilter implements WebFilter {
    private static final PathPattern SITE = PathPatternParser.defaultInstance.parse("/api/v1/sites/{site}/{*rest}");
    private static final Pattern INGEST_PATHS = Pattern.compile("/(measurements(/socket)?|touchstone|solve)");

    /**
     * These are answered from the database, after the host has flushed its writes. They are not forwarded, because the
     * response may be too large for a Kafka record.
     */
    private static final Pattern DATABASE_PATHS =
            Pattern.compile("/(history|zone-events|agents/[^/]+/history|(recordings|calibrations)/[^/]+/frames)");

    /** These need state that only the host has in memory, so they are forwarded to it. */
    private static final Pattern HOST_ONLY_PATHS = Pattern.compile(
            "/(activity|zones|link-health|anchor-health|diagnosis|agents/[^/]+/(pivot|reset)|(recordings|calibrations)(/.*)?)");

    private final ClusterConnectionManager cluster;
    private final SiteRegistry sites;
    private final SiteDatabasePoller sitePoller;

    SiteRequestRoutingFilter(ClusterConnectionManager cluster, SiteRegistry sites, SiteDatabasePoller sitePoller) {
        this.cluster = cluster;
        this.sites = sites;
        this.sitePoller = sitePoller;
    }

    @Override
    public Mono<Void> filter(ServerWebExchange exchange, WebFilterChain chain) {
        ServerHttpRequest request = exchange.getRequest();
        PathPattern.PathMatchInfo match = SITE.matchAndExtract(request.getPath().pathWithinApplication());
        String site =
                match == null ? "" : requireNonNull(match.getUriVariables().get("site"));
        if (match == null || !IdFormat.isValid(site)) {
            return chain.filter(exchange);
        }
        String rest = requireNonNull(match.getUriVariables().get("rest"));
        Mono<Void> locally = Mono.defer(() -> chain.filter(exchange));
        if (INGEST_PATHS.matcher(rest).matches()) {
            return sites.find(site).isPresent()
                    ? locally
                    : sitePoller.refresh(site).then(locally);
        }
        if (!isRead(request)) {
            ServerHttpResponse response = exchange.getResponse();
            response.beforeCommit(() -> response.getStatusCode() instanceof HttpStatus status && status.isError()
                    ? Mono.empty()
                    : ifConnected(
                            connection -> connection.calls.notifyHost(CallsTopicClient.HostNotice.CHANGED, site)));
        }
        return sitePoller
                .refresh(site)
                .then(Mono.defer(() -> sites.find(site).isEmpty() ? locally : route(site, rest, exchange, locally)));
    }

    private Mono<Void> route(String site, String rest, ServerWebExchange exchange, Mono<Void> locally) {

        if (isRead(exchange.getRequest()) && DATABASE_PATHS.matcher(rest).matches()) {
            return isHostedHere(site)
                    ? locally
                    : ifConnected(connection -> connection.calls.notifyHost(CallsTopicClient.HostNotice.FLUSH, site))
                            .then(locally);
        }
        if (!HOST_ONLY_PATHS.matcher(rest).matches() || isHostedHere(site)) {
            return locally;
        }
        return HttpBodies.read(exchange.getRequest())
                .flatMap(body -> forwardToHost(
                        ForwardedRequest.of(site, exchange.getRequest(), body), isRead(exchange.getRequest())))
                .flatMap(reply -> reply.writeTo(exchange.getResponse()));
    }

    private Mono<ForwardedResponse> forwardToHost(ForwardedRequest call, boolean mayRetry) {
        Mono<ForwardedResponse> attempt = Mono.defer(() -> {
            ClusterConnection connection = cluster.requireConnection();
            Mono<ForwardedResponse> outage = Mono.delay(Duration.ofMillis(500))
                    .repeat()
                    .doOnNext(tick -> cluster.requireConnection())
                    .then(Mono.never());
            return Mono.firstWithSignal(connection.calls.forward(call), outage);
        });
        return (mayRetry ? attempt.switchIfEmpty(attempt) : attempt)
                .switchIfEmpty(
                        Mono.error(
                                () -> new ResponseStatusException(
                                        HttpStatus.SERVICE_UNAVAILABLE,
                                        "the site has moved to another node before this was answered: see whether it took effect, and send it again if not")));
    }

    private boolean isHostedHere(String site) {
        return cluster.connection()
                .flatMap(connection -> connection.frameConsumer.ownershipOf(site))
                .flatMap(PartitionOwnership::term)
                .isPresent();
    }

    private Mono<Void> ifConnected(Function<ClusterConnection, Mono<Void>> step) {
        return cluster.healthyConnection().map(step).orElseGet(Mono::empty);
    }

    private static boolean isRead(ServerHttpRequest request) {
        return request.getMethod().equals(HttpMethod.GET) || request.getMethod().equals(HttpMethod.HEAD);
    }
}
