package dev.coilfix.server.format;

import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.util.regex.Pattern;
import tools.jackson.core.JacksonException;
import tools.jackson.core.JsonGenerator;
import tools.jackson.core.JsonParser;
import tools.jackson.core.JsonToken;
import tools.jackson.core.ObjectReadContext;

/** Tells CBOR from text, as in a file or an MQTT message, and converts it to JSON. */
public final class CborInput {
    private static final int HEAD_BYTES = 128;
    private static final Pattern FIELD_NAME = Pattern.compile("[ -~]{1,64}");

    private CborInput() {}

    /** Says whether a byte starts an array, a map or a tag. No ASCII character or byte-order mark does. */
    public static boolean canStartWith(int firstByte) {
        return firstByte >= 0x80 && firstByte < 0xE0;
    }

    static boolean isAtStartOf(byte[] document) {
        try {
            return isAtStartOf(new ByteArrayInputStream(document));
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }

    /**
     * Says whether a stream begins with a CBOR object, or a list of objects, without consuming any of it. No JSON does.
     * A table's title in a Windows code page may have the same first byte, so the first field's name is checked too.
     */
    public static boolean isAtStartOf(InputStream markable) throws IOException {
        markable.mark(HEAD_BYTES);
        int first = markable.read();
        markable.reset();
        if (!canStartWith(first)) {
            return false;
        }
        byte[] head = new byte[HEAD_BYTES];
        int length = markable.read(head);
        markable.reset();
        try (JsonParser parser = DocumentParser.CBOR.createParser(ObjectReadContext.empty(), head, 0, length)) {
            JsonToken token = parser.nextToken();
            return (token == JsonToken.START_ARRAY ? parser.nextToken() : token) == JsonToken.START_OBJECT
                    && parser.nextToken() == JsonToken.PROPERTY_NAME
                    && hasTextKeyAt(head, parser)
                    && FIELD_NAME.matcher(parser.currentName()).matches();
        } catch (JacksonException notCbor) {
            return false;
        }
    }

    /** The parser also makes names of integers and byte strings, which most letters and digits would pass for. */
    private static boolean hasTextKeyAt(byte[] head, JsonParser parser) {
        int majorType = (head[(int) parser.currentTokenLocation().getByteOffset()] & 0xFF) >> 5;
        return majorType == 3;
    }

    /** Refuses text that was sent as CBOR. It would parse as a CBOR string, and get a puzzling error. */
    public static void refuseText(InputStream markable) throws IOException {
        markable.mark(1);
        int first = markable.read();
        markable.reset();
        if (first >= 0 && !canStartWith(first)) {
            throw new InputException(
                    "this is not valid CBOR: it does not start with a map or an array. If it is JSON or CSV, send it as text");
        }
    }

    /** Converts valid CBOR to JSON that reads as exactly the same numbers. Byte strings become null. */
    public static byte[] toJson(InputStream cbor) {
        ByteArrayOutputStream json = new ByteArrayOutputStream();
        try (JsonParser parser = DocumentParser.CBOR.createParser(ObjectReadContext.empty(), cbor);
                JsonGenerator generator = Json.generator(json)) {
            for (JsonToken token = parser.nextToken(); token != null; token = parser.nextToken()) {
                if (token == JsonToken.VALUE_NUMBER_FLOAT) {
                    generator.writeNumber(parser.getDoubleValue());
                } else if (token == JsonToken.VALUE_EMBEDDED_OBJECT) {
                    generator.writeNull();
                } else {
                    generator.copyCurrentEvent(parser);
                }
            }
        }
        return json.toByteArray();
    }
}
