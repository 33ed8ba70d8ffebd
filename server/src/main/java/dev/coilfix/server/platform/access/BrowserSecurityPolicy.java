package dev.coilfix.server.platform.access;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.coilfix.server.platform.web.ResponseWarningWriter;
import dev.coilfix.server.platform.web.WebSocketUpgrader;
import java.io.IOException;
import java.util.Base64;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;
import org.springframework.core.io.ClassPathResource;
import org.springframework.http.HttpHeaders;
import org.springframework.http.HttpMethod;
import org.springframework.http.HttpStatus;
import org.springframework.http.server.reactive.ServerHttpRequest;
import org.springframework.web.cors.CorsConfiguration;
import org.springframework.web.server.ResponseStatusException;
import org.springframework.web.server.ServerWebExchange;

/**
 * Stops other web sites from using the server through a visitor's browser. It covers DNS rebinding, cross-site request
 * forgery (CSRF), CORS and the content security policy.
 */
final class BrowserSecurityPolicy {
    private static final Pattern LOOPBACK =
            Pattern.compile("(?i)(.*\\.)?localhost\\.?|127(\\.\\d{1,3}){3}|\\[(::1|0:0:0:0:0:0:0:1)]");
    private static final Set<HttpMethod> SAFE_METHODS = Set.of(HttpMethod.GET, HttpMethod.HEAD, HttpMethod.OPTIONS);

    private final AccessSettings settings;

    BrowserSecurityPolicy(AccessSettings settings) {
        this.settings = settings;
    }

    /**
     * Guards against DNS rebinding. A page can point its own domain at 127.0.0.1, and the browser then treats the
     * server as the page's own origin. Only the Host header reveals this.
     */
    void checkHost(ServerHttpRequest request) {
        String host = Objects.requireNonNullElse(request.getHeaders().getFirst(HttpHeaders.HOST), "localhost")
                .replaceFirst(":\\d*$", "");
        if (!LOOPBACK.matcher(host).matches()
                && settings.allowedHosts().stream().noneMatch(host::equalsIgnoreCase)) {
            throw new ResponseStatusException(
                    HttpStatus.FORBIDDEN,
                    "the Host header is \"" + host
                            + "\", but a server without tokens answers only to localhost: make tokens, or add the name to coilfix.access.allowed-hosts");
        }
    }

    /**
     * Guards against CSRF. A page can send a POST to any address without a preflight request, and the browser includes
     * the cookie if the target is another port of the page's own host. Browsers do not apply CORS to WebSockets, so a
     * page could even read from one.
     */
    void checkOrigin(ServerHttpRequest request) {
        String origin = request.getHeaders().getOrigin();
        boolean isSocket = WebSocketUpgrader.isHandshake(request);
        if ((isSocket || !SAFE_METHODS.contains(request.getMethod()))
                && !isSameOrigin(request.getHeaders())
                && !isAllowed(origin)) {
            throw new ResponseStatusException(
                    HttpStatus.FORBIDDEN,
                    "this cross-site " + (isSocket ? "WebSocket" : "write") + " from " + origin
                            + " is refused: add that origin to coilfix.access.allowed-origins. If the page is this server's own, have the proxy pass on the Host header, which is now "
                            + request.getHeaders().getFirst(HttpHeaders.HOST));
        }
    }

    /** A page of an allowed origin must send its own token. For all requests but WebSockets, CORS sees to that. */
    boolean mayUseCookie(ServerHttpRequest request) {
        return !WebSocketUpgrader.isHandshake(request) || isSameOrigin(request.getHeaders());
    }

    private static boolean isSameOrigin(HttpHeaders headers) {
        String origin = headers.getOrigin(), fetchSite = headers.getFirst("Sec-Fetch-Site");
        return fetchSite != null
                ? fetchSite.equals("same-origin") || fetchSite.equals("none")
                : origin == null
                        || origin.replaceFirst("^https?://", "").equalsIgnoreCase(headers.getFirst(HttpHeaders.HOST));
    }

    private boolean isAllowed(@Nullable String origin) {
        return origin != null && settings.allowedOrigins().contains(origin);
    }

    /**
     * Returns the CORS rules for an allowed origin, or null for any other. Credentials are not allowed, so such a page
     * must send its own token and cannot use the cookie.
     */
    @Nullable
    CorsConfiguration corsFor(ServerWebExchange exchange) {
        if (!isAllowed(exchange.getRequest().getHeaders().getOrigin())) {
            return null;
        }
        CorsConfiguration cors = new CorsConfiguration().applyPermitDefaultValues();
        cors.setAllowedOrigins(settings.allowedOrigins());
        cors.setAllowedMethods(List.of("GET", "HEAD", "POST", "PUT", "DELETE"));
        cors.setExposedHeaders(
                List.of(HttpHeaders.ETAG, HttpHeaders.LOCATION, HttpHeaders.RETRY_AFTER, ResponseWarningWriter.HEADER));
        return cors;
    }

    /**
     * Builds the Content-Security-Policy header. The import map is the pages' only inline script, and is allowed by its
     * hash. Inline styles are allowed because Swagger UI needs them.
     */
    static String contentSecurityPolicy() throws IOException {
        Matcher map = Pattern.compile("(?s)<script type=\"importmap\">(.*?)</script>")
                .matcher(new ClassPathResource("static/index.html")
                        .getContentAsString(UTF_8)
                        .replace("\r\n", "\n"));
        String hashes = map.results()
                .map(found ->
                        " 'sha256-" + Base64.getEncoder().encodeToString(TokenRepository.sha256(found.group(1))) + "'")
                .collect(Collectors.joining());
        return "default-src 'self'; script-src 'self'" + hashes
                + "; style-src 'self' 'unsafe-inline'; img-src 'self' data:; object-src 'none'; base-uri 'none'; form-action 'self'; frame-ancestors 'none'";
    }
}
