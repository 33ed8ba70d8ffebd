package dev.coilfix.server.platform.access;

import dev.coilfix.server.format.ApiSpelling;
import dev.coilfix.server.platform.web.ApiCaller;
import dev.coilfix.server.platform.web.ApiCaller.Role;
import dev.coilfix.server.platform.web.ProblemResponseHandler;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.springframework.http.HttpMethod;
import org.springframework.http.server.reactive.ServerHttpRequest;
import org.springframework.web.server.MethodNotAllowedException;
import org.springframework.web.server.ResponseStatusException;
import org.springframework.web.util.pattern.PathPattern;
import org.springframework.web.util.pattern.PathPatternParser;

/** The table of routes and the roles that may use each. A route that is not listed here is refused for everyone. */
final class RoutePermissions {
    private static final String SITE = "/api/v1/sites/{site}";

    /** The kinds of route, each with the roles that it admits. */
    enum RouteKind {
        PUBLIC(Role.values()),
        /** A route that senders of frames need as well as readers. */
        READ_OR_INGEST(Role.READ, Role.INGEST, Role.OPERATE),
        READ(Role.READ, Role.OPERATE),
        /** A route whose response never ends. The response is cut off when its token is revoked. */
        STREAM(Role.READ, Role.OPERATE),
        /** A route that reports on all sites, so a token that is limited to some sites may not use it. */
        MONITOR(Role.READ, Role.OPERATE),
        INGEST(Role.INGEST, Role.OPERATE),
        CHANGE(Role.OPERATE),
        CLOSED;

        @SuppressWarnings("ImmutableEnumChecker") // Set.of returns an immutable set.
        private final Set<Role> roles;

        RouteKind(Role... roles) {
            this.roles = Set.of(roles);
        }

        boolean admits(Role role) {
            return roles.contains(role);
        }

        /** Lists the admitted roles for an error message, as in "read or operate". */
        String describeRoles() {
            return roles.stream().sorted().map(ApiSpelling::of).collect(Collectors.joining(" or "));
        }
    }

    /** One row of the table. */
    private record Route(RouteKind kind, List<String> methods, PathPattern path) {}

    /** The kind of route that a request matches, and the site in its path, if there is one. */
    record MatchedRoute(RouteKind kind, @Nullable String site) {
        /** Returns the reason why a caller may not use this route, or nothing if the caller may. */
        Optional<String> refusalReason(ApiCaller caller) {
            if (!kind.admits(caller.role())) {
                return Optional.of("the token " + caller.name() + " has the role " + ApiSpelling.of(caller.role())
                        + ", but this needs " + kind.describeRoles());
            }
            boolean outsideTokensSites = site != null
                    ? !caller.mayUseSite(site)
                    : kind == RouteKind.MONITOR && !caller.sites().isEmpty();
            return Optional.of("the token " + caller.name() + " is only for the sites "
                            + String.join(", ", caller.sites()))
                    .filter(message -> outsideTokensSites);
        }
    }

    private static final List<Route> ROUTES = Stream.of(
                    routes(RouteKind.INGEST, "POST", SITE, "/measurements", "/touchstone"),
                    routes(RouteKind.INGEST, "GET", SITE, "/measurements/socket"),
                    routes(
                            RouteKind.READ,
                            "GET",
                            SITE,
                            "/poses",
                            "/poses/socket",
                            "/zones",
                            "/zone-events",
                            "/history",
                            "/agents/{id}/history",
                            "/activity",
                            "/link-health",
                            "/anchor-health",
                            "/diagnosis",
                            "/coverage",
                            "/anchors",
                            "/anchors/{id}",
                            "/agents/{id}",
                            "/versions",
                            "/versions/{n}",
                            "/changes",
                            "/calibrations",
                            "/calibrations/{id}",
                            "/calibrations/{id}/frames",
                            "/recordings",
                            "/recordings/{id}",
                            "/recordings/{id}/frames"),
                    routes(RouteKind.STREAM, "GET", SITE, "/poses/stream"),
                    routes(RouteKind.READ, "GET", "/api/v1", "/sites", "/devices"),
                    routes(RouteKind.READ, "POST", "/api/v1", "/coverage", "/check-site"),
                    routes(RouteKind.READ_OR_INGEST, "GET", SITE, ""),
                    routes(RouteKind.READ_OR_INGEST, "POST", SITE, "/solve"),
                    routes(RouteKind.CHANGE, "PUT DELETE", SITE, "", "/anchors/{id}", "/agents/{id}"),
                    routes(RouteKind.CHANGE, "PUT", SITE, "/anchors"),
                    routes(RouteKind.CHANGE, "DELETE", SITE, "/calibrations/{id}", "/recordings/{id}"),
                    routes(
                            RouteKind.CHANGE,
                            "POST",
                            SITE,
                            "/agents/{id}/pivot",
                            "/agents/{id}/reset",
                            "/versions/{n}/restore",
                            "/recordings",
                            "/recordings/{id}/stop",
                            "/calibrations",
                            "/calibrations/{id}/{step:frames|capture|start|cancel|apply|rollback}"),
                    routes(RouteKind.MONITOR, "GET", "/actuator", "", "/prometheus"),
                    routes(RouteKind.PUBLIC, "GET POST DELETE", "/api/v1", "/session"),
                    routes(
                            RouteKind.PUBLIC,
                            "GET",
                            "",
                            "/",
                            "/index.html",
                            "/ui/**",
                            "/webjars/**",
                            "/swagger-ui.html",
                            "/swagger-ui/**",
                            "/v3/api-docs/**",
                            "/v3/api-docs.yaml",
                            "/actuator/health/**"))
            .flatMap(routes -> routes)
            .toList();

    private RoutePermissions() {}

    private static Stream<Route> routes(RouteKind use, String methods, String prefix, String... paths) {
        return Stream.of(paths)
                .map(path -> new Route(
                        use,
                        List.of(methods.replace("GET", "GET HEAD").split(" ", -1)),
                        PathPatternParser.defaultInstance.parse(prefix + path)));
    }

    static MatchedRoute match(ServerHttpRequest request) {
        return (MatchedRoute) request.getAttributes().computeIfAbsent(MatchedRoute.class.getName(), name -> {
            for (Route route : ROUTES) {
                PathPattern.PathMatchInfo found =
                        route.methods.contains(request.getMethod().name())
                                ? route.path.matchAndExtract(request.getPath().pathWithinApplication())
                                : null;
                if (found != null) {
                    return new MatchedRoute(route.kind, found.getUriVariables().get("site"));
                }
            }
            return new MatchedRoute(RouteKind.CLOSED, null);
        });
    }

    /** Returns the error for a request that matches no route: 405 if its path has other methods, and 404 otherwise. */
    static ResponseStatusException unknownRouteError(ServerHttpRequest request) {
        List<HttpMethod> allowedMethods = ROUTES.stream()
                .filter(route -> route.path.matches(request.getPath().pathWithinApplication()))
                .flatMap(route -> route.methods.stream())
                .map(HttpMethod::valueOf)
                .toList();
        return allowedMethods.isEmpty()
                ? ProblemResponseHandler.noSuchRoute(request.getPath().value())
                : new MethodNotAllowedException(request.getMethod(), allowedMethods);
    }
}
