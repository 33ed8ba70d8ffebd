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

@Configuration(proxyBeanMethods = false)
@EnableConfigurationProperties(AccessSettings.class)
class SecurityConfiguration {
    /** A timer for every filter would cost more than the filters do. */
    @Bean
    SecurityObservationSettings securityObservationSettings() {
        return SecurityObservationSettings.noObservations();
    }

    /** Tokens are checked as they are read. Without this, Spring Boot would make up a user and log its password. */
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
            if (!tokens.areRequired() && !open) {
                browsers.checkHost(exchange.getRequest());
            }
            browsers.checkOrigin(exchange.getRequest());
            return authenticate(exchange, chain, tokens);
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
                    return Mono.just(new AuthorizationDecision(RoutePermissions.of(request)
                            .objectionTo(ApiCaller.of(request))
                            .isEmpty()));
                }))
                .exceptionHandling(
                        denials -> denials.authenticationEntryPoint((exchange, cause) -> Mono.error(refusal(exchange)))
                                .accessDeniedHandler((exchange, cause) -> Mono.error(refusal(exchange))))
                .build();
    }

    private static Mono<Void> authenticate(
            ServerWebExchange exchange, WebFilterChain chain, TokenAuthenticator tokens) {
        ServerHttpRequest request = exchange.getRequest();
        Optional<TokenAuthenticator.Grant> grant = tokens.areRequired() ? tokens.grantFor(request) : Optional.empty();
        ApiCaller caller = grant.map(TokenAuthenticator.Grant::caller)
                .orElse(tokens.areRequired() ? ApiCaller.NOBODY : ApiCaller.ANYONE);
        caller.attachTo(request);
        // Actuator shows the details of health to this role.
        boolean monitors = new RoutePermissions.Match(RoutePermissions.Use.MONITOR, null)
                .objectionTo(caller)
                .isEmpty();
        Authentication authentication = UsernamePasswordAuthenticationToken.authenticated(
                caller.name(), null, AuthorityUtils.createAuthorityList(monitors ? "ROLE_MONITOR" : "ROLE_OTHER"));
        Mono<Void> answer =
                chain.filter(exchange).contextWrite(ReactiveSecurityContextHolder.withAuthentication(authentication));
        return RoutePermissions.of(request).use() != RoutePermissions.Use.STREAM
                ? answer
                : answer.or(grant.map(found -> found.revoked().asMono()).orElseGet(tokens::whenFirstRequired));
    }

    private static ResponseStatusException refusal(ServerWebExchange exchange) {
        ServerHttpRequest request = exchange.getRequest();
        ApiCaller caller = ApiCaller.of(request);
        if (caller.role() == ApiCaller.Role.NONE) {
            exchange.getResponse().getHeaders().set(HttpHeaders.WWW_AUTHENTICATE, "Bearer");
            return new ResponseStatusException(
                    HttpStatus.UNAUTHORIZED,
                    "the request has no token that is in force: send one as Authorization: Bearer, which `coilfix token create` makes");
        }
        RoutePermissions.Match route = RoutePermissions.of(request);
        return route.use() == RoutePermissions.Use.CLOSED
                ? RoutePermissions.unknown(request)
                : new ResponseStatusException(
                        HttpStatus.FORBIDDEN, route.objectionTo(caller).orElseThrow());
    }
}
