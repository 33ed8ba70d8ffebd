package dev.coilfix.server.platform.web;

import dev.coilfix.server.format.InputException;
import dev.coilfix.server.format.NameSuggestion;
import java.util.List;
import org.springframework.http.server.reactive.ServerHttpRequest;

/** Checks a request for unknown query parameters. */
public final class QueryParameters {
    /** The parameter in which any route accepts a read token. The name is from RFC 6750. */
    public static final String TOKEN = "access_token";

    private QueryParameters() {}

    /**
     * Refuses unknown parameters, which {@link UnknownParameterFilter} only warns about. It is for routes where a
     * mistyped parameter would give a plausible but wrong result.
     */
    public static void allowOnly(ServerHttpRequest request, String... known) {
        for (String parameter : request.getQueryParams().keySet()) {
            if (!List.of(known).contains(parameter) && !parameter.equals(TOKEN)) {
                throw new InputException("\"" + parameter + "\" is not a known parameter: "
                        + NameSuggestion.nearest(parameter, List.of(known)));
            }
        }
    }
}
