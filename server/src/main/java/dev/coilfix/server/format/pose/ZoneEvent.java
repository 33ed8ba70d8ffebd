package dev.coilfix.server.format.pose;

import dev.coilfix.server.format.GeometryJson;
import dev.coilfix.server.format.Json;
import dev.coilfix.server.format.TimeFormat;
import java.time.Instant;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ObjectNode;

/** An agent's entry into a zone or its exit, with the position at which it was detected. */
public record ZoneEvent(String zone, @Nullable String name, boolean entered, AgentPosition where) {
    public ObjectNode toJson() {
        ObjectNode json = Json.object()
                .put("site", where.site())
                .put("agent", where.agent())
                .put("zone", zone);
        Optional.ofNullable(name).ifPresent(text -> json.put("name", text));
        return json.put("event", entered ? "enter" : "exit")
                .put("frame", where.frame())
                .put("time", TimeFormat.write(where.time()))
                .set("position", GeometryJson.write(where.position()));
    }

    /** Reads back what {@link #toJson} wrote. */
    public static ZoneEvent read(JsonNode json) {
        return new ZoneEvent(
                json.required("zone").asString(),
                json.has("name") ? json.required("name").asString() : null,
                json.required("event").asString().equals("enter"),
                new AgentPosition(
                        json.required("site").asString(),
                        json.required("agent").asString(),
                        json.required("frame").asLong(),
                        Instant.parse(json.required("time").asString()),
                        GeometryJson.storedPosition(json)));
    }
}
