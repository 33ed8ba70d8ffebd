package dev.coilfix.server.cluster;

import static java.util.Objects.requireNonNull;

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
 * Makes every node answer a site's requests as a server on its own would. It is the last filter, so a request that
 * gets here is authorised.
 */
@Component
@Conditional(ServerMode.Cluster.class)
@Order(Ordered.LOWEST_PRECEDENCE)
class SiteRequests implements WebFilter {
    private static final PathPattern SITE = PathPatternParser.defaultInstance.parse("/api/v1/sites/{site}/{*rest}");
    private static final Pattern FRAMES_IN = Pattern.compile("/(measurements|touchstone|solve)");
    private static final Pattern POSES_OUT = Pattern.compile("/poses(/stream)?");

    /** Their answers are in the database, once the host has written them, and may be too long for a record. */
    private static final Pattern STORED =
            Pattern.compile("/(history|zone-events|agents/[^/]+/history|(recordings|calibrations)/[^/]+/frames)");

    /** They need what the host keeps in memory beside the pipeline. */
    private static final Pattern OF_THE_HOST = Pattern.compile(
            "/(activity|zones|link-health|anchor-health|agents/[^/]+/pivot|(recordings|calibrations)(/.*)?)");

    private final Cluster cluster;
    private final SiteRegistry sites;
    private final SiteSync sync;

    SiteRequests(Cluster cluster, SiteRegistry sites, SiteSync sync) {
        this.cluster = cluster;
        this.sites = sites;
        this.sync = sync;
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
        Mono<Void> here = Mono.defer(() -> chain.filter(exchange));
        if (FRAMES_IN.matcher(rest).matches()) {
            return sites.find(site).isPresent() ? here : sync.refreshed(site).then(here);
        }
        if (!isRead(request)) {
            ServerHttpResponse response = exchange.getResponse();
            response.beforeCommit(() -> response.getStatusCode() instanceof HttpStatus status && status.isError()
                    ? Mono.empty()
                    : ifConnected(connection -> connection.calls.give(Calls.Notice.CHANGED, site)));
        }
        return sync.refreshed(site)
                .then(Mono.defer(() -> sites.find(site).isEmpty() ? here : answer(site, rest, exchange, here)));
    }

    private Mono<Void> answer(String site, String rest, ServerWebExchange exchange, Mono<Void> here) {
        if (POSES_OUT.matcher(rest).matches()) {
            return ifConnected(connection -> connection.caughtUpOn(site)).then(here);
        }
        if (isRead(exchange.getRequest()) && STORED.matcher(rest).matches()) {
            return isHostedHere(site)
                    ? here
                    : ifConnected(connection -> connection.calls.give(Calls.Notice.FLUSH, site))
                            .then(here);
        }
        if (!OF_THE_HOST.matcher(rest).matches() || isHostedHere(site)) {
            return here;
        }
        return HttpBodies.read(exchange.getRequest())
                .flatMap(body -> callHost(Call.of(site, exchange.getRequest(), body), isRead(exchange.getRequest())))
                .flatMap(reply -> reply.writeTo(exchange.getResponse()));
    }

    private Mono<Reply> callHost(Call call, boolean mayRepeat) {
        Mono<Reply> attempt = Mono.defer(() -> {
            Connection connection = cluster.require();
            Mono<Reply> outage = Mono.delay(Duration.ofMillis(500))
                    .repeat()
                    .doOnNext(tick -> cluster.require())
                    .then(Mono.never());
            return Mono.firstWithSignal(connection.calls.call(call, connection.ledgerOf(call.site())), outage);
        });
        return (mayRepeat ? attempt.switchIfEmpty(attempt) : attempt)
                .switchIfEmpty(
                        Mono.error(
                                () -> new ResponseStatusException(
                                        HttpStatus.SERVICE_UNAVAILABLE,
                                        "the site has moved to another node before this was answered: see whether it took effect, and send it again if not")));
    }

    private boolean isHostedHere(String site) {
        return cluster.connection()
                .flatMap(connection -> connection.member.tenureOf(site))
                .flatMap(Tenure::term)
                .isPresent();
    }

    private Mono<Void> ifConnected(Function<Connection, Mono<Void>> step) {
        return cluster.working().map(step).orElseGet(Mono::empty);
    }

    private static boolean isRead(ServerHttpRequest request) {
        return request.getMethod().equals(HttpMethod.GET) || request.getMethod().equals(HttpMethod.HEAD);
    }
}
