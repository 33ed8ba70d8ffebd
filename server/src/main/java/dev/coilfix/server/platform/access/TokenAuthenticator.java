package dev.coilfix.server.platform.access;

import static java.util.Objects.requireNonNull;

import dev.coilfix.server.platform.web.ApiCaller;
import dev.coilfix.server.platform.web.QueryParameters;
import java.time.Duration;
import java.util.HashSet;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.TimeUnit;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.springframework.core.env.Environment;
import org.springframework.dao.DataAccessException;
import org.springframework.http.HttpCookie;
import org.springframework.http.HttpHeaders;
import org.springframework.http.HttpStatus;
import org.springframework.http.server.reactive.ServerHttpRequest;
import org.springframework.stereotype.Component;
import org.springframework.util.StringUtils;
import org.springframework.web.server.ResponseStatusException;
import reactor.core.publisher.Mono;
import reactor.core.publisher.Sinks;
import reactor.core.scheduler.Scheduler;
import reactor.core.scheduler.Schedulers;

/**
 * Finds the valid token that a request carries. The command line creates and revokes tokens directly in the database,
 * so this class reloads them twice a second.
 */
@Component
class TokenAuthenticator implements AutoCloseable {
    private static final Logger LOG = LoggerFactory.getLogger(TokenAuthenticator.class);
    private static final Duration RELOAD_INTERVAL = Duration.ofMillis(500);
    static final String COOKIE = "coilfix_token";

    private final TokenRepository repository;
    private final Scheduler thread = Schedulers.newBoundedElastic(1, 1, "tokens", 60, true);
    private final Map<String, ActiveToken> byHash = new ConcurrentHashMap<>();
    private final Sinks.Empty<Void> firstRequired = Sinks.empty();
    private volatile boolean required;

    /** A valid token: the caller that it identifies, and a signal that completes when it is revoked. */
    record ActiveToken(ApiCaller caller, Sinks.Empty<Void> revoked) {}

    TokenAuthenticator(TokenRepository repository, Environment settings) {
        this.repository = repository;
        load();
        if (!required) {
            LoopbackGuard.requireLoopbackOrOpen(settings);
        }
        thread.schedulePeriodically(
                this::reload, RELOAD_INTERVAL.toMillis(), RELOAD_INTERVAL.toMillis(), TimeUnit.MILLISECONDS);
    }

    private void reload() {
        try {
            load();
        } catch (DataAccessException e) {
            LOG.debug("The tokens cannot be reloaded from the database, so the previous ones stay valid", e);
        }
    }

    private void load() {
        Set<String> revokedHashes = new HashSet<>(byHash.keySet());
        for (TokenRepository.StoredToken row : repository.all()) {
            if (row.hash() != null) {
                byHash.putIfAbsent(row.hash(), new ActiveToken(row.caller(), Sinks.empty()));
                revokedHashes.remove(row.hash());
            }
            required = true;
            firstRequired.tryEmitEmpty();
        }
        revokedHashes.forEach(
                hash -> requireNonNull(byHash.remove(hash)).revoked.tryEmitEmpty());
    }

    /** Says whether requests need a token. They do once any token has been created, even if all are revoked later. */
    boolean tokensRequired() {
        return required;
    }

    Mono<Void> whenFirstRequired() {
        return firstRequired.asMono();
    }

    /**
     * Returns the request's token if it is valid. The token is taken from the Authorization header, or else from the
     * query, or else from the cookie.
     */
    Optional<ActiveToken> authenticate(ServerHttpRequest request, boolean mayUseCookie) {
        Optional<String> sent = bearerToken(request),
                inQuery = Optional.ofNullable(request.getQueryParams().getFirst(QueryParameters.TOKEN));
        if (sent.isEmpty() && inQuery.isPresent()) {
            Optional<ActiveToken> token = inQuery.flatMap(this::find);
            if (token.filter(found -> found.caller.role() != ApiCaller.Role.READ)
                    .isPresent()) {
                throw new ResponseStatusException(
                        HttpStatus.FORBIDDEN,
                        "only a read token may be in the URL, because URLs end up in logs: send this token in the header Authorization: Bearer");
            }
            return token;
        }
        return sent.or(() -> Optional.ofNullable(request.getCookies().getFirst(COOKIE))
                        .filter(cookie -> mayUseCookie)
                        .map(HttpCookie::getValue))
                .flatMap(this::find);
    }

    static Optional<String> bearerToken(ServerHttpRequest request) {
        String scheme = "Bearer ";
        return Optional.ofNullable(request.getHeaders().getFirst(HttpHeaders.AUTHORIZATION))
                .filter(header -> StringUtils.startsWithIgnoreCase(header, scheme))
                .map(header -> header.substring(scheme.length()).strip());
    }

    private Optional<ActiveToken> find(String token) {
        return Optional.ofNullable(byHash.get(TokenRepository.hash(token)));
    }

    @Override
    public void close() {
        thread.dispose();
    }
}
