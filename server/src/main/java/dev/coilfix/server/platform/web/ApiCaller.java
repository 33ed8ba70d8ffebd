package dev.coilfix.server.platform.web;

import static java.util.Objects.requireNonNull;

import dev.coilfix.server.format.ApiSpelling;
import dev.coilfix.server.format.Json;
import java.util.Set;
import org.springframework.http.server.reactive.ServerHttpRequest;
import reactor.core.publisher.Mono;
import tools.jackson.databind.node.ObjectNode;

/**
 * The identity and permissions of whoever makes a request.
 *
 * @param name the name of the caller's token
 * @param sites the sites that the caller is limited to, or an empty set for all sites
 */
public record ApiCaller(String name, Role role, Set<String> sites) {
    /** The caller of every request to a server that has no tokens. No token can have this name. */
    public static final ApiCaller ANYONE = new ApiCaller("(no token)", Role.OPERATE, Set.of());

    /** The caller of a request that has no valid token, on a server that requires one. */
    public static final ApiCaller NOBODY = new ApiCaller("(nobody)", Role.NONE, Set.of());

    private static final String END_OF_ACCESS = ApiCaller.class.getName() + ".endOfAccess";

    /** What a token may do. {@code NONE} is the role of a caller without a valid token. */
    public enum Role {
        NONE,
        READ,
        INGEST,
        OPERATE
    }

    public static ApiCaller of(ServerHttpRequest request) {
        return (ApiCaller) request.getAttributes().getOrDefault(ApiCaller.class.getName(), NOBODY);
    }

    public void attachTo(ServerHttpRequest request) {
        request.getAttributes().put(ApiCaller.class.getName(), this);
    }

    /** Attaches the signal that the request's token was revoked, or that the server has begun to require one. */
    public static void attachEndOfAccess(ServerHttpRequest request, Mono<Void> ended) {
        request.getAttributes().put(END_OF_ACCESS, ended);
    }

    @SuppressWarnings("unchecked") // Only attachEndOfAccess sets the attribute.
    static Mono<Void> whenAccessEnds(ServerHttpRequest request) {
        return (Mono<Void>) requireNonNull(request.getAttributes().get(END_OF_ACCESS));
    }

    public boolean mayUseSite(String site) {
        return sites.isEmpty() || sites.contains(site);
    }

    public ObjectNode toJson() {
        ObjectNode json = Json.object().put("name", name).put("role", ApiSpelling.of(role));
        sites.stream().sorted().forEach(site -> json.withArrayProperty("sites").add(site));
        return json;
    }
}
