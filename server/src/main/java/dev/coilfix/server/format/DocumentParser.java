package dev.coilfix.server.format;

import java.io.IOException;
import java.io.InputStream;
import java.io.Reader;
import java.io.StringReader;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import tools.jackson.core.JacksonException;
import tools.jackson.core.JsonParser;
import tools.jackson.core.JsonToken;
import tools.jackson.core.ObjectReadContext;
import tools.jackson.core.StreamReadFeature;
import tools.jackson.core.TokenStreamLocation;
import tools.jackson.core.json.JsonFactory;
import tools.jackson.core.json.JsonReadFeature;
import tools.jackson.dataformat.cbor.CBORFactory;
import tools.jackson.dataformat.cbor.CBORReadFeature;
import tools.jackson.dataformat.yaml.YAMLAnchorReplayingFactory;
import tools.jackson.dataformat.yaml.YAMLFactory;

/** Parses JSON, YAML and CBOR from users, and puts the parsers' complaints in terms of the document. */
public final class DocumentParser {
    private static final JsonFactory JSON = JsonFactory.builder()
            // Python writes NaN and Infinity. Accept them here, so that the later error can name their field.
            .enable(JsonReadFeature.ALLOW_NON_NUMERIC_NUMBERS)
            .enable(StreamReadFeature.USE_FAST_DOUBLE_PARSER)
            .build();
    private static final YAMLFactory YAML = new YAMLAnchorReplayingFactory();

    static final CBORFactory CBOR = CBORFactory.builder()
            // JavaScript's encoders write undefined where JSON.stringify leaves a field out. It is read as null.
            .disable(CBORReadFeature.READ_UNDEFINED_AS_EMBEDDED_OBJECT)
            .build();

    private static final int MAX_DOCUMENT_MEGABYTES = 8;

    /** Reads one value of a sequence. The name and the index are its path in error messages. */
    public interface ItemReader {
        void read(DocumentCursor cursor, @Nullable String name, int index);
    }

    private DocumentParser() {}

    /**
     * Reads one document, which is CBOR if it starts like that, JSON if it starts with a bracket, and otherwise YAML.
     */
    public static DocumentValue readOne(byte[] bytes) {
        if (bytes.length > MAX_DOCUMENT_MEGABYTES << 20) {
            throw InputException.overLimit(
                    "the document is larger than its limit of " + MAX_DOCUMENT_MEGABYTES + " MB");
        }
        if (CborInput.isAtStartOf(bytes)) {
            return readOne(() -> CBOR.createParser(ObjectReadContext.empty(), bytes), DocumentCursor.Syntax.CBOR);
        }
        String text = TextDecoder.decode(bytes), start = text.stripLeading();
        boolean yaml = !start.startsWith("{") && !start.startsWith("[");
        return readOne(
                () -> (yaml ? YAML : JSON).createParser(ObjectReadContext.empty(), new StringReader(text)),
                yaml ? DocumentCursor.Syntax.YAML : DocumentCursor.Syntax.JSON);
    }

    private static DocumentValue readOne(Supplier<JsonParser> open, DocumentCursor.Syntax syntax) {
        try (LargeDocumentLock largeDocumentLock = new LargeDocumentLock();
                JsonParser parser = open.get()) {
            if (parser.nextToken() == null) {
                throw new InputException("the document is empty");
            }
            DocumentValue value = new DocumentCursor(parser, syntax, largeDocumentLock).read(null, null, -1);
            if (parser.nextToken() != null && parser.currentToken() != JsonToken.VALUE_NULL) {
                throw new InputException(
                        syntax == DocumentCursor.Syntax.CBOR
                                ? "there are more bytes after the end of the document"
                                : "line " + parser.currentTokenLocation().getLineNr()
                                        + ": there is more text after the end of the document");
            }
            return value;
        } catch (JacksonException e) {
            throw malformed(e, syntax);
        }
    }

    /**
     * Reads one JSON value, an array of values, or JSON Lines, and has the reader take each value as it arrives.
     *
     * @param name the name of the sequence in error messages, as in {@code frames[1]}
     */
    public static void readEachJson(Reader text, String name, ItemReader reader) {
        readEach(() -> JSON.createParser(ObjectReadContext.empty(), text), DocumentCursor.Syntax.JSON, name, reader);
    }

    /** Does the same for one CBOR value, an array of values, or a sequence of them (RFC 8742). */
    public static void readEachCbor(InputStream bytes, String name, ItemReader reader) {
        readEach(() -> CBOR.createParser(ObjectReadContext.empty(), bytes), DocumentCursor.Syntax.CBOR, name, reader);
    }

    private static void readEach(
            Supplier<JsonParser> open, DocumentCursor.Syntax syntax, String name, ItemReader reader) {
        try (LargeDocumentLock largeDocumentLock = new LargeDocumentLock();
                JsonParser parser = open.get()) {
            DocumentCursor cursor = new DocumentCursor(parser, syntax, largeDocumentLock);
            int index = 0;
            while (parser.nextToken() != null) {
                if (!cursor.isAtList()) {
                    reader.read(cursor, index == 0 ? null : name, index == 0 ? -1 : index);
                    index++;
                    continue;
                }
                while (parser.nextToken() != JsonToken.END_ARRAY) {
                    reader.read(cursor, name, index++);
                }
            }
        } catch (JacksonException e) {
            throw e.getCause() instanceof IOException cause ? unreadable(cause) : malformed(e, syntax);
        }
    }

    private static String describe(@Nullable TokenStreamLocation location, DocumentCursor.Syntax format) {
        if (location == null) {
            return "";
        }
        if (format == DocumentCursor.Syntax.CBOR) {
            return location.getByteOffset() < 0 ? "" : "byte " + location.getByteOffset() + ": ";
        }
        return location.getLineNr() < 1
                ? ""
                : "line " + location.getLineNr() + ", column " + location.getColumnNr() + ": ";
    }

    private static InputException malformed(JacksonException e, DocumentCursor.Syntax format) {
        String where = describe(e.getLocation(), format);
        // Remove Jackson's references to its own settings and sources, which mean nothing to the document's author.
        String cause = String.valueOf(e.getOriginalMessage())
                .replaceAll("\\[Source: [^;]*; ([^]]*)]", "$1")
                .replaceAll(" \\([^()]*#UNKNOWN\\)", "")
                .replaceAll(", from `[^`]*`", "")
                .replaceAll("(?s)(: enable `| \\(not recognized as one).*", "")
                .replaceAll("\\s+", " ")
                .replace(" in reader, line", " at line");
        return cause.contains("maximum allowed")
                ? InputException.overLimit(where + "this " + format + " is past a limit: " + cause.strip())
                : new InputException(where + "this is not valid " + format + ": " + cause.strip());
    }

    public static InputException unreadable(IOException e) {
        return new InputException("cannot be read: " + e.getMessage());
    }
}
