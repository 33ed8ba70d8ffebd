package dev.coilfix.server.platform.web;

import dev.coilfix.server.format.NameSuggestion;
import java.util.ArrayList;
import java.util.List;
import org.springframework.core.annotation.Order;
import org.springframework.http.server.reactive.ServerHttpRequest;
import org.springframework.stereotype.Component;
import org.springframework.web.server.ServerWebExchange;
import org.springframework.web.server.WebFilter;
import org.springframework.web.server.WebFilterChain;
import reactor.core.publisher.Mono;

/** Warns about the query parameters of a request that its route does not have. */
@Component
@Order(2)
class UnknownParameterFilter implements WebFilter {
    private final OpenApiRouteIndex routes;
    private final ResponseWarningWriter warningWriter;

    UnknownParameterFilter(OpenApiRouteIndex routes, ResponseWarningWriter warningWriter) {
        this.routes = routes;
        this.warningWriter = warningWriter;
    }

    @Override
    public Mono<Void> filter(ServerWebExchange exchange, WebFilterChain chain) {
        ServerHttpRequest request = exchange.getRequest();
        if (request.getURI().getRawQuery() == null) {
            return chain.filter(exchange);
        }
        List<String> warnings = new ArrayList<>();
        for (String name : request.getQueryParams().keySet()) {
            if (warnings.size() < ResponseWarningWriter.MAX_WARNINGS
                    && !name.equals(QueryParameters.TOKEN)
                    && !routes.takes(request, name)) {
                routes.find(request).ifPresent(route -> warnings.add(warning(name, route.queryParameters())));
            }
        }
        return warningWriter.continueWith(warnings, exchange, chain);
    }

    private static String warning(String name, List<String> known) {
        return ResponseWarningWriter.quote(name) + " is not a known parameter: "
                + (known.isEmpty() ? "this route has none" : NameSuggestion.nearest(name, known));
    }
}
