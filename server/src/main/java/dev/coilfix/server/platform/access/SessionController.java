package dev.coilfix.server.platform.access;

import dev.coilfix.server.platform.web.ApiCaller;
import dev.coilfix.server.platform.web.HttpBodies;
import java.time.Duration;
import org.springframework.http.HttpHeaders;
import org.springframework.http.HttpStatus;
import org.springframework.http.ResponseCookie;
import org.springframework.http.ResponseEntity;
import org.springframework.http.server.reactive.ServerHttpRequest;
import org.springframework.web.bind.annotation.DeleteMapping;
import org.springframework.web.bind.annotation.GetMapping;
import org.springframework.web.bind.annotation.PostMapping;
import org.springframework.web.bind.annotation.RequestMapping;
import org.springframework.web.bind.annotation.RestController;
import org.springframework.web.server.ResponseStatusException;

/**
 * The routes that sign a browser in and out. The token is stored in a cookie, because a browser's EventSource cannot
 * send an Authorization header.
 */
@RestController
@RequestMapping("/api/v1/session")
class SessionController {
    private static final Duration COOKIE_MAX_AGE = Duration.ofDays(365);

    private final TokenAuthenticator tokens;

    SessionController(TokenAuthenticator tokens) {
        this.tokens = tokens;
    }

    @GetMapping
    ResponseEntity<byte[]> currentCaller(ServerHttpRequest request) {
        return HttpBodies.ok(ApiCaller.of(request).toJson().put("tokensRequired", tokens.tokensRequired()));
    }

    @PostMapping
    ResponseEntity<Void> signIn(ServerHttpRequest request) {
        String token = TokenAuthenticator.bearerToken(request)
                .filter(sent ->
                        tokens.authenticate(request, /* mayUseCookie= */ false).isPresent())
                .orElseThrow(() ->
                        new ResponseStatusException(HttpStatus.UNAUTHORIZED, "that is not a token that is in force"));
        return withCookie(token, COOKIE_MAX_AGE, request);
    }

    @DeleteMapping
    ResponseEntity<Void> signOut(ServerHttpRequest request) {
        return withCookie("", Duration.ZERO, request);
    }

    /**
     * The cookie has no Path attribute, so the browser sends it only to paths under the API's, even behind a proxy that
     * adds a prefix.
     */
    private static ResponseEntity<Void> withCookie(String token, Duration maxAge, ServerHttpRequest request) {
        boolean secure = request.getSslInfo() != null
                || String.valueOf(request.getHeaders().getOrigin()).startsWith("https:");
        ResponseCookie cookie = ResponseCookie.from(TokenAuthenticator.COOKIE, token)
                .httpOnly(true)
                .sameSite("Strict")
                .secure(secure)
                .maxAge(maxAge)
                .build();
        return ResponseEntity.noContent()
                .header(HttpHeaders.SET_COOKIE, cookie.toString())
                .build();
    }
}
