package dev.coilfix.server.platform.web;

import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Stream;
import org.springframework.http.HttpMethod;
import org.springframework.http.server.reactive.ServerHttpRequest;
import org.springframework.stereotype.Component;
import org.springframework.web.util.pattern.PathPattern;
import org.springframework.web.util.pattern.PathPatternParser;
import tools.jackson.databind.JsonNode;

/**
 * What the OpenAPI document says about each route. Tests hold that document to the controllers, and it also has the
 * parameters that a controller reads from the raw query.
 */
@Component
class OpenApiRouteIndex {
    private final JsonNode document;
    private final List<Route> routes = new ArrayList<>();
    private final Map<String, List<Route>> routesByParameter = new HashMap<>();

    /** @param hasWarnings whether the route's answer is a JSON object with a list of {@code warnings} */
    record Route(HttpMethod method, PathPattern path, List<String> queryParameters, boolean hasWarnings) {
        boolean matches(ServerHttpRequest request) {
            return method.equals(request.getMethod().equals(HttpMethod.HEAD) ? HttpMethod.GET : request.getMethod())
                    && path.matches(request.getPath().pathWithinApplication());
        }
    }

    OpenApiRouteIndex(OpenApiDocumentController source) {
        document = source.document();
        document.get("paths").forEachEntry((path, item) -> {
            for (HttpMethod method : HttpMethod.values()) {
                JsonNode operation = item.get(method.name().toLowerCase(Locale.ROOT));
                if (operation != null) {
                    routes.add(new Route(
                            method,
                            PathPatternParser.defaultInstance.parse(path),
                            queryParameters(item, operation),
                            answersWithWarnings(operation)));
                }
            }
        });
        routes.sort(Comparator.comparing(Route::path, PathPattern.SPECIFICITY_COMPARATOR));
        routes.forEach(route -> route.queryParameters()
                .forEach(name -> routesByParameter
                        .computeIfAbsent(name, any -> new ArrayList<>())
                        .add(route)));
    }

    Optional<Route> find(ServerHttpRequest request) {
        return routes.stream().filter(route -> route.matches(request)).findFirst();
    }

    /** Says whether a request's route has a query parameter. This is quick, since few routes share a parameter. */
    boolean takes(ServerHttpRequest request, String parameter) {
        for (Route route : routesByParameter.getOrDefault(parameter, List.of())) {
            if (route.matches(request)) {
                return true;
            }
        }
        return false;
    }

    private List<String> queryParameters(JsonNode item, JsonNode operation) {
        return Stream.of(item, operation)
                .flatMap(owner -> owner.path("parameters").valueStream())
                .map(this::resolve)
                .filter(parameter -> parameter.get("in").asString().equals("query"))
                .map(parameter -> parameter.get("name").asString())
                .toList();
    }

    private boolean answersWithWarnings(JsonNode operation) {
        return operation
                .get("responses")
                .propertyStream()
                .filter(response -> response.getKey().startsWith("2"))
                .map(response -> resolve(response.getValue()).path("content").path("application/json"))
                .anyMatch(json -> hasWarnings(json.path("schema")));
    }

    private boolean hasWarnings(JsonNode given) {
        JsonNode schema = resolve(given);
        return schema.path("properties").has("warnings")
                || schema.path("allOf").valueStream().anyMatch(this::hasWarnings);
    }

    /** Follows a reference, which is "#" and a JSON pointer. Any other item is returned as it is. */
    private JsonNode resolve(JsonNode item) {
        return item.has("$ref") ? document.at(item.get("$ref").asString().substring(1)) : item;
    }
}
