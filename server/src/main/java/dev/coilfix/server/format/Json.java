package dev.coilfix.server.format;

import java.io.OutputStream;
import tools.jackson.core.JsonGenerator;
import tools.jackson.core.StreamWriteFeature;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.json.JsonMapper;
import tools.jackson.databind.node.ObjectNode;

/** Builds and writes JSON trees, and parses JSON that the server wrote itself. */
public final class Json {
    private static final JsonMapper MAPPER = JsonMapper.builder()
            .enable(StreamWriteFeature.USE_FAST_DOUBLE_WRITER)
            .build();

    private Json() {}

    public static ObjectNode object() {
        return MAPPER.createObjectNode();
    }

    public static byte[] toBytes(JsonNode node) {
        return MAPPER.writeValueAsBytes(node);
    }

    /** Writes indented JSON, for files that people read or compare with diff. */
    public static String toIndented(JsonNode node) {
        return MAPPER.writerWithDefaultPrettyPrinter().writeValueAsString(node);
    }

    /** Reads back what this server wrote. Input from users goes through {@link DocumentParser}. */
    public static JsonNode parseTrusted(String json) {
        return MAPPER.readTree(json);
    }

    public static JsonNode parseTrusted(byte[] json) {
        return MAPPER.readTree(json);
    }

    static JsonGenerator generator(OutputStream out) {
        return MAPPER.createGenerator(out);
    }

    public static String toLine(JsonNode node) {
        return MAPPER.writeValueAsString(node);
    }
}
