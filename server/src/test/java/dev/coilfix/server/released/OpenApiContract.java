package dev.coilfix.server.released;

import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.TreeSet;
import tools.jackson.databind.JsonNode;

/**
 * What an OpenAPI document promises to clients and requires of them, flattened into lines of text so that two versions
 * can be compared. References are followed, so renaming a schema is not a change.
 */
final class OpenApiContract {
    private final JsonNode document;

    /** Every operation, parameter, status, header, media type, field, type and enum value, each with its location. */
    private final Set<String> elements = new TreeSet<>();

    /** Maps each required part of a request to the element that contains it. */
    private final Map<String, String> requiredParts = new TreeMap<>();

    /** The schemas that are being visited, so that a recursive one ends. */
    private final Set<JsonNode> enclosingSchemas = new HashSet<>();

    OpenApiContract(JsonNode document) {
        this.document = document;
        document.get("paths")
                .forEachEntry((path, item) -> item.forEachEntry((method, operation) -> {
                    if (operation.has("responses")) {
                        item.path("parameters")
                                .forEach(parameter -> addParameter(method + " " + path, resolve(parameter)));
                        addOperation(method + " " + path, operation);
                    }
                }));
    }

    /** Lists the differences that would break a client that was written for an earlier contract. */
    List<String> breakingChangesSince(OpenApiContract earlier) {
        List<String> changes = new ArrayList<>();
        earlier.elements.stream()
                .filter(element -> !elements.contains(element))
                .forEach(element -> changes.add("removed: " + element));
        requiredParts.forEach((part, parent) -> {
            // A new route or a new optional object may have required parts, since no earlier client sends it.
            if (earlier.elements.contains(parent) && !earlier.requiredParts.containsKey(part)) {
                changes.add("newly required: " + part);
            }
        });
        return changes;
    }

    private void addOperation(String route, JsonNode operation) {
        elements.add(route);
        operation.path("parameters").forEach(parameter -> addParameter(route, resolve(parameter)));
        JsonNode body = resolve(operation.path("requestBody"));
        if (body.path("required").asBoolean(false)) {
            requiredParts.put(route + " body", route);
        }
        addContent(route + " body", body, true);
        operation.get("responses").forEachEntry((status, reference) -> {
            String location = route + " response " + status;
            JsonNode response = resolve(reference);
            elements.add(location);
            response.path("headers")
                    .forEachEntry((name, header) -> addSchema(
                            location + " header " + name, resolve(header).path("schema"), false));
            addContent(location, response, false);
        });
    }

    private void addParameter(String route, JsonNode parameter) {
        String location = route + " " + parameter.get("in").asString() + " "
                + parameter.get("name").asString();
        if (parameter.path("required").asBoolean(false)) {
            requiredParts.put(location, route);
        }
        addSchema(location, parameter.path("schema"), true);
    }

    private void addContent(String location, JsonNode message, boolean inRequest) {
        message.path("content")
                .forEachEntry((mediaType, content) ->
                        addSchema(location + " " + mediaType + " $", content.path("schema"), inRequest));
    }

    private void addSchema(String location, JsonNode reference, boolean inRequest) {
        JsonNode schema = resolve(reference);
        elements.add(location);
        if (schema.isMissingNode() || !enclosingSchemas.add(schema)) {
            return;
        }
        if (schema.has("type")) {
            elements.add(location + " of type " + schema.get("type").asString());
        }
        schema.path("enum").forEach(value -> elements.add(location + " = " + value));
        if (inRequest) {
            schema.path("required").forEach(name -> requiredParts.put(location + "." + name.asString(), location));
        }
        schema.path("properties").forEachEntry((name, field) -> addSchema(location + "." + name, field, inRequest));
        if (schema.has("items")) {
            addSchema(location + "[]", schema.get("items"), inRequest);
        }
        if (schema.path("additionalProperties").isObject()) {
            addSchema(location + ".*", schema.get("additionalProperties"), inRequest);
        }
        for (String combination : List.of("allOf", "oneOf", "anyOf")) {
            schema.path(combination).forEach(part -> addSchema(location, part, inRequest));
        }
        enclosingSchemas.remove(schema);
    }

    private JsonNode resolve(JsonNode node) {
        return node.has("$ref")
                ? resolve(document.requiredAt(node.get("$ref").asString().substring(1)))
                : node;
    }
}
