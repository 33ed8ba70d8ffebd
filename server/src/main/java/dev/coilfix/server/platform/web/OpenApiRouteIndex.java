package dev.coilfix.server.platform.web;

import io.swagger.v3.oas.models.Components;
import io.swagger.v3.oas.models.OpenAPI;
import io.swagger.v3.oas.models.Operation;
import io.swagger.v3.oas.models.PathItem;
import io.swagger.v3.oas.models.media.Schema;
import io.swagger.v3.oas.models.parameters.Parameter;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.springframework.http.HttpMethod;
import org.springframework.http.server.reactive.ServerHttpRequest;
import org.springframework.stereotype.Component;
import org.springframework.web.util.pattern.PathPattern;
import org.springframework.web.util.pattern.PathPatternParser;

/**
 * What the OpenAPI document says about each route. Tests hold that document to the controllers, and it also has the
 * parameters that a controller reads from the raw query.
 */
@Component
class OpenApiRouteIndex {
    private final Components components;
    private final List<Route> routes = new ArrayList<>();
    private final Map<String, List<Route>> routesByParameter = new HashMap<>();

    /** @param hasWarnings whether the route's answer is a JSON object with a list of {@code warnings} */
    record Route(HttpMethod method, PathPattern path, List<String> queryParameters, boolean hasWarnings) {
        boolean matches(ServerHttpRequest request) {
            return method.equals(request.getMethod().equals(HttpMethod.HEAD) ? HttpMethod.GET : request.getMethod())
                    && path.matches(request.getPath().pathWithinApplication());
        }
    }

    OpenApiRouteIndex(OpenAPI document) {
        components = document.getComponents();
        document.getPaths()
                .forEach((path, item) -> item.readOperationsMap()
                        .forEach((method, operation) -> routes.add(new Route(
                                HttpMethod.valueOf(method.name()),
                                PathPatternParser.defaultInstance.parse(path),
                                queryParameters(item, operation),
                                hasWarnings(operation)))));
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

    private List<String> queryParameters(PathItem item, Operation operation) {
        return Stream.concat(Stream.ofNullable(item.getParameters()), Stream.ofNullable(operation.getParameters()))
                .flatMap(List::stream)
                .map(parameter -> resolve(parameter, parameter.get$ref(), components.getParameters()))
                .filter(parameter -> "query".equals(parameter.getIn()))
                .map(Parameter::getName)
                .toList();
    }

    private boolean hasWarnings(Operation operation) {
        return operation.getResponses().entrySet().stream()
                .filter(response -> response.getKey().startsWith("2"))
                .map(Map.Entry::getValue)
                .map(response -> resolve(response, response.get$ref(), components.getResponses()))
                .flatMap(response -> Stream.ofNullable(response.getContent()))
                .flatMap(content -> Stream.ofNullable(content.get("application/json")))
                .anyMatch(json -> hasWarnings(json.getSchema()));
    }

    private boolean hasWarnings(Schema<?> given) {
        Schema<?> schema = resolve(given, given.get$ref(), components.getSchemas());
        return (schema.getProperties() != null && schema.getProperties().containsKey("warnings"))
                || (schema.getAllOf() != null && schema.getAllOf().stream().anyMatch(this::hasWarnings));
    }

    /** Follows a reference to a named component. Any other item is returned as it is. */
    private static <T> T resolve(T item, @Nullable String reference, Map<String, ? extends T> named) {
        return reference == null
                ? item
                : Objects.requireNonNullElse(named.get(reference.replaceFirst(".*/", "")), item);
    }
}
