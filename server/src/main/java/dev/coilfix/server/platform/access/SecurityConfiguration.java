package dev.coilfix.server.platform.access;

import dev.coilfix.server.platform.web.ApiCaller;
import java.io.IOException;
import java.util.Optional;
import org.springframework.boot.context.properties.EnableConfigurationProperties;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Configuration;
import org.springframework.core.env.Environment;
import org.springframework.http.HttpHeaders;
import org.springframework.http.HttpStatus;
import org.springframework.http.server.reactive.ServerHttpRequest;
import org.springframework.security.authentication.ReactiveAuthenticationManager;
import org.springframework.security.authentication.UsernamePasswordAuthenticationToken;
import org.springframework.security.authorization.AuthorizationDecision;
import org.springframework.security.config.observation.SecurityObservationSettings;
import org.springframework.security.config.web.server.SecurityWebFiltersOrder;
import org.springframework.security.config.web.server.ServerHttpSecurity;
import org.springframework.security.core.Authentication;
import org.springframework.security.core.authority.AuthorityUtils;
import org.springframework.security.core.context.ReactiveSecurityContextHolder;
import org.springframework.security.web.server.SecurityWebFilterChain;
import org.springframework.security.web.server.context.NoOpServerSecurityContextRepository;
import org.springframework.security.web.server.header.ReferrerPolicyServerHttpHeadersWriter.ReferrerPolicy;
import org.springframework.web.server.ResponseStatusException;
import org.springframework.web.server.ServerWebExchange;
import org.springframework.web.server.WebFilter;
import org.springframework.web.server.WebFilterChain;
import reactor.core.publisher.Mono;

/**
 * Builds the Spring Security filter chain. It checks a request's Host and Origin headers, finds its token, and
 * authorises it against {@link RoutePermissions}.
 */
@Configuration(proxyBeanMethods = false)
@EnableConfigurationProperties(AccessSettings.class)
class SecurityConfiguration {
    /** Turns off Spring Security's metrics, because timing each filter would cost more than running it. */
    @Bean
    SecurityObservationSettings securityObservationSettings() {
        return SecurityObservationSettings.noObservations();
    }

    /**
     * An authentication manager that does nothing, because {@link TokenAuthenticator} has already checked the token.
     * Without this bean, Spring Boot would create a default user and log its password.
     */
    @Bean
    ReactiveAuthenticationManager alreadyChecked() {
        return Mono::just;
    }

    @Bean
    SecurityWebFilterChain securityChain(
            ServerHttpSecurity http, TokenAuthenticator tokens, AccessSettings settings, Environment environment)
            throws IOException {
        BrowserSecurityPolicy browsers = new BrowserSecurityPolicy(settings);
        boolean open = LoopbackGuard.isOpen(environment);
        String policy = BrowserSecurityPolicy.contentSecurityPolicy();
        WebFilter authenticate = (exchange, chain) -> {
            if (!tokens.tokensRequired() && !open) {
                browsers.checkHost(exchange.getRequest());
            }
            browsers.checkOrigin(exchange.getRequest());
            return authenticate(exchange, chain, tokens, browsers.mayUseCookie(exchange.getRequest()));
        };
        return http.csrf(ServerHttpSecurity.CsrfSpec::disable)
                .logout(ServerHttpSecurity.LogoutSpec::disable)
                .requestCache(ServerHttpSecurity.RequestCacheSpec::disable)
                .securityContextRepository(NoOpServerSecurityContextRepository.getInstance())
                .cors(cors -> cors.configurationSource(browsers::corsFor))
                .headers(headers -> headers.cache(ServerHttpSecurity.HeaderSpec.CacheSpec::disable)
                        .contentSecurityPolicy(csp -> csp.policyDirectives(policy))
                        .referrerPolicy(referrer -> referrer.policy(ReferrerPolicy.SAME_ORIGIN)))
                .addFilterAt(authenticate, SecurityWebFiltersOrder.AUTHENTICATION)
                .authorizeExchange(routes -> routes.anyExchange().access((authentication, context) -> {
                    ServerHttpRequest request = context.getExchange().getRequest();
                    return Mono.just(new AuthorizationDecision(RoutePermissions.match(request)
                            .refusalReason(ApiCaller.of(request))
                            .isEmpty()));
                }))
                .exceptionHandling(
                        denials -> denials.authenticationEntryPoint((exchange, cause) -> Mono.error(refusal(exchange)))
                                .accessDeniedHandler((exchange, cause) -> Mono.error(refusal(exchange))))
                .build();
    }

    private static Mono<Void> authenticate(
            ServerWebExchange exchange, WebFilterChain chain, TokenAuthenticator tokens, boolean mayUseCookie) {
        ServerHttpRequest request = exchange.getRequest();
        Optional<TokenAuthenticator.ActiveToken> token =
                tokens.tokensRequired() ? tokens.authenticate(request, mayUseCookie) : Optional.empty();
        ApiCaller caller = token.map(TokenAuthenticator.ActiveToken::caller)
                .orElse(tokens.tokensRequired() ? ApiCaller.NOBODY : ApiCaller.ANYONE);
        caller.attachTo(request);
        Mono<Void> endOfAccess = token.map(found -> found.revoked().asMono()).orElseGet(tokens::whenFirstRequired);
        ApiCaller.attachEndOfAccess(request, endOfAccess);
        // Actuator shows the health details only to ROLE_MONITOR, as set in coilfix.yaml.
        boolean mayMonitor = new RoutePermissions.MatchedRoute(RoutePermissions.RouteKind.MONITOR, null)
                .refusalReason(caller)
                .isEmpty();
        Authentication authentication = UsernamePasswordAuthenticationToken.authenticated(
                caller.name(), null, AuthorityUtils.createAuthorityList(mayMonitor ? "ROLE_MONITOR" : "ROLE_OTHER"));
        Mono<Void> answer =
                chain.filter(exchange).contextWrite(ReactiveSecurityContextHolder.withAuthentication(authentication));
        return RoutePermissions.match(request).kind() != RoutePermissions.RouteKind.STREAM
                ? answer
                : answer.or(endOfAccess);
    }

    private static ResponseStatusException refusal(ServerWebExchange exchange) {
        ServerHttpRequest request = exchange.getRequest();
        ApiCaller caller = ApiCaller.of(request);
        if (caller.role() == ApiCaller.Role.NONE) {
            exchange.getResponse().getHeaders().set(HttpHeaders.WWW_AUTHENTICATE, "Bearer");
            return new ResponseStatusException(
                    HttpStatus.UNAUTHORIZED,
                    "the request has no token, or an unknown or revoked one: make one with `coilfix token create`, and send it in the header Authorization: Bearer");
        }
        RoutePermissions.MatchedRoute route = RoutePermissions.match(request);
        return route.kind() == RoutePermissions.RouteKind.CLOSED
                ? RoutePermissions.unknownRouteError(request)
                : new ResponseStatusException(
                        HttpStatus.FORBIDDEN, route.refusalReason(caller).orElseThrow());
    }
}
