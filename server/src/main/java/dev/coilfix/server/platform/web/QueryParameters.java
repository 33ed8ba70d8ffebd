package dev.coilfix.server.platform.web;

import dev.coilfix.server.format.ApiSpelling;
import dev.coilfix.server.format.InputException;
import java.util.List;
import org.springframework.http.server.reactive.ServerHttpRequest;

/** Query parameters. */
public final class QueryParameters {
    /** Any route takes a read token under this name, which is RFC 6750's. */
    public static final String TOKEN = "access_token";

    private QueryParameters() {}

    /** Refuses any parameter but these, for a route where a mistyped one would quietly change the answer. */
    public static void allowOnly(ServerHttpRequest request, String... known) {
        for (String parameter : request.getQueryParams().keySet()) {
            if (!List.of(known).contains(parameter) && !parameter.equals(TOKEN)) {
                throw new InputException("\"" + parameter + "\" is not a known parameter: "
                        + ApiSpelling.suggestion(parameter, List.of(known)));
            }
        }
    }
}
