package dev.coilfix.server.platform.web;

import dev.coilfix.server.format.Json;
import dev.coilfix.server.format.Words;
import java.util.Set;
import org.springframework.http.server.reactive.ServerHttpRequest;
import tools.jackson.databind.node.ObjectNode;

/**
 * Who makes a request.
 *
 * @param sites the only ones that it may use, or none for all
 */
public record Caller(String name, Role role, Set<String> sites) {
    /** Anyone who can reach a server that has no tokens. No token can have this name. */
    public static final Caller ANYONE = new Caller("(no token)", Role.OPERATE, Set.of());

    public static final Caller NOBODY = new Caller("(nobody)", Role.NONE, Set.of());

    public enum Role {
        NONE,
        READ,
        INGEST,
        OPERATE
    }

    public static Caller of(ServerHttpRequest request) {
        return (Caller) request.getAttributes().getOrDefault(Caller.class.getName(), NOBODY);
    }

    public void claim(ServerHttpRequest request) {
        request.getAttributes().put(Caller.class.getName(), this);
    }

    public boolean mayUse(String site) {
        return sites.isEmpty() || sites.contains(site);
    }

    public ObjectNode toJson() {
        ObjectNode json = Json.object().put("name", name).put("role", Words.spelling(role));
        sites.stream().sorted().forEach(site -> json.withArrayProperty("sites").add(site));
        return json;
    }
}
