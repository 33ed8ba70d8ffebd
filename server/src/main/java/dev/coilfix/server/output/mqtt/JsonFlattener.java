package dev.coilfix.server.output.mqtt;

import dev.coilfix.server.format.Json;
import java.util.Map;
import org.springframework.util.StringUtils;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ObjectNode;

/** Flattens the JSON of a pose or zone event for MQTT, because Grafana reads only a message's top-level keys. */
final class JsonFlattener {
    private static final Map<String, String> PREFIXES =
            Map.of("position", "", "orientation", "q", "velocity", "v", "turnRate", "w");

    private JsonFlattener() {}

    static String toFlatJson(ObjectNode nested) {
        return Json.toLine(flatten(nested));
    }

    private static ObjectNode flatten(JsonNode nested) {
        ObjectNode flat = Json.object();
        nested.forEachEntry((name, value) -> {
            if (value.isObject()) {
                flatten(value)
                        .forEachEntry((part, inner) -> flat.set(
                                PREFIXES.containsKey(name)
                                        ? PREFIXES.get(name) + part
                                        : name + StringUtils.capitalize(part),
                                inner));
            } else if (name.equals("rejectedLinks")) {
                flat.put(name, value.size());
            } else if (!value.isArray()) {
                flat.set(name, value);
            }
        });
        return flat;
    }
}
