package dev.coilfix.server.format;

import tools.jackson.core.StreamWriteFeature;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.json.JsonMapper;
import tools.jackson.databind.node.ObjectNode;

/** Writes JSON. */
public final class Json {
    private static final JsonMapper MAPPER = JsonMapper.builder()
            .enable(StreamWriteFeature.USE_FAST_DOUBLE_WRITER)
            .build();

    private Json() {}

    public static ObjectNode object() {
        return MAPPER.createObjectNode();
    }

    public static byte[] bytes(JsonNode node) {
        return MAPPER.writeValueAsBytes(node);
    }

    /** Writes a document to be kept in a file, with one value on a line so that two can be diffed. */
    public static String indented(JsonNode node) {
        return MAPPER.writerWithDefaultPrettyPrinter().writeValueAsString(node);
    }

    /** Reads back what this server wrote. Input from users goes through {@link DocumentParser}. */
    public static JsonNode stored(String json) {
        return MAPPER.readTree(json);
    }

    public static JsonNode stored(byte[] json) {
        return MAPPER.readTree(json);
    }

    public static String line(JsonNode node) {
        return MAPPER.writeValueAsString(node);
    }
}
