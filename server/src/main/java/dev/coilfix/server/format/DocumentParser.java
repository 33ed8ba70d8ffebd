package dev.coilfix.server.format;

import java.io.IOException;
import java.io.Reader;
import java.io.StringReader;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;
import tools.jackson.core.JacksonException;
import tools.jackson.core.JsonParser;
import tools.jackson.core.JsonToken;
import tools.jackson.core.ObjectReadContext;
import tools.jackson.core.StreamReadFeature;
import tools.jackson.core.TokenStreamLocation;
import tools.jackson.core.json.JsonFactory;
import tools.jackson.core.json.JsonReadFeature;
import tools.jackson.dataformat.yaml.YAMLAnchorReplayingFactory;
import tools.jackson.dataformat.yaml.YAMLFactory;

/** Parses JSON and YAML from users into {@link DocumentValue}s, with limits on size and nesting. */
public final class DocumentParser {
    private static final JsonFactory JSON = JsonFactory.builder()
            // Python writes NaN and Infinity. Accept them here, so that the later error can name their field.
            .enable(JsonReadFeature.ALLOW_NON_NUMERIC_NUMBERS)
            .enable(StreamReadFeature.USE_FAST_DOUBLE_PARSER)
            .build();
    private static final YAMLFactory YAML = new YAMLAnchorReplayingFactory();

    /** Recognises numbers in YAML, because the YAML parser reports some of them, such as +1 and .5, as text. */
    private static final Pattern DECIMAL = Pattern.compile("[-+]?(\\d+\\.?\\d*|\\.\\d+)([eE][-+]?\\d+)?");

    /**
     * A parsed value takes about 100 bytes, so without this limit a small body could fill the heap. One link has 12 to
     * 14 values.
     */
    private static final int MAX_VALUES = 600_000;

    private static final int MAX_NESTING = 32, MAX_DOCUMENT_MEGABYTES = 8;

    private final LargeDocumentLock largeDocumentLock;
    private int values;
    private int nesting;
    private final JsonParser parser;
    private final boolean yaml;

    private DocumentParser(JsonParser parser, boolean yaml, LargeDocumentLock largeDocumentLock) {
        this.largeDocumentLock = largeDocumentLock;
        this.parser = parser;
        this.yaml = yaml;
    }

    /** Reads one document, which is JSON if it starts with a bracket and otherwise YAML. */
    public static DocumentValue readOne(byte[] bytes) {
        if (bytes.length > MAX_DOCUMENT_MEGABYTES << 20) {
            throw InputException.overLimit(
                    "the document is larger than its limit of " + MAX_DOCUMENT_MEGABYTES + " MB");
        }
        String text = TextDecoder.decode(bytes), start = text.stripLeading();
        boolean yaml = !start.startsWith("{") && !start.startsWith("[");
        try (LargeDocumentLock largeDocumentLock = new LargeDocumentLock();
                JsonParser parser =
                        (yaml ? YAML : JSON).createParser(ObjectReadContext.empty(), new StringReader(text))) {
            if (parser.nextToken() == null) {
                throw new InputException("the document is empty");
            }
            DocumentValue value = new DocumentParser(parser, yaml, largeDocumentLock).read(null, null, -1);
            if (parser.nextToken() != null && parser.currentToken() != JsonToken.VALUE_NULL) {
                throw new InputException("line " + parser.currentTokenLocation().getLineNr()
                        + ": there is more text after the end of the document");
            }
            return value;
        } catch (JacksonException e) {
            throw malformed(e, yaml ? "YAML" : "JSON");
        }
    }

    /**
     * Reads one JSON value, an array of values, or JSON Lines, and passes each value to the consumer as soon as it is
     * complete.
     *
     * @param name the name of the sequence in error messages, as in {@code frames[1]}
     */
    public static void readEach(Reader text, String name, Consumer<DocumentValue> consumer) {
        try (LargeDocumentLock largeDocumentLock = new LargeDocumentLock();
                JsonParser parser = JSON.createParser(ObjectReadContext.empty(), text)) {
            DocumentParser documents = new DocumentParser(parser, false, largeDocumentLock);
            int index = 0;
            while (parser.nextToken() != null) {
                if (parser.currentToken() != JsonToken.START_ARRAY) {
                    consumer.accept(index == 0 ? documents.read(null, null, -1) : documents.read(null, name, index));
                    index++;
                    continue;
                }
                while (parser.nextToken() != JsonToken.END_ARRAY) {
                    consumer.accept(documents.read(null, name, index++));
                }
            }
        } catch (JacksonException e) {
            throw e.getCause() instanceof IOException cause ? unreadable(cause) : malformed(e, "JSON");
        }
    }

    private DocumentValue read(@Nullable DocumentValue parent, @Nullable String name, int index) {
        DocumentValue value = new DocumentValue(
                parent, name, index, parser.currentTokenLocation().getLineNr());
        JsonToken token = parser.currentToken();
        if (parent == null) {
            values = 0;
            largeDocumentLock.close();
        }
        largeDocumentLock.acquireFor(++values);
        if (values > MAX_VALUES || nesting > MAX_NESTING) {
            throw value.overLimit("is past the limit of "
                    + (values > MAX_VALUES
                            ? MAX_VALUES + " values in a frame or a site"
                            : MAX_NESTING + " levels of nesting"));
        }
        if (token.isStructStart()) {
            nesting++;
            if (token == JsonToken.START_OBJECT) {
                value.fields = readFields(value);
            } else {
                readItems(value);
            }
            nesting--;
        } else if (token.isNumeric() && !yaml) {
            value.numeric = true;
            // Nearly all numbers are matrix entries. They have no field name, and their text is never needed.
            value.text = name == null ? null : parser.getString();
            value.number = parser.getDoubleValue();
        } else if (token != JsonToken.VALUE_NULL) {
            value.text = parser.getString();
            value.numeric = yaml && DECIMAL.matcher(value.text).matches();
            value.number = value.numeric ? Double.parseDouble(value.text) : 0;
        }
        return value;
    }

    private void readItems(DocumentValue list) {
        double[] numbers = new double[3];
        int count = 0;
        JsonToken token = parser.nextToken();
        for (; count < 3 && !yaml && isFiniteOrNull(token); token = parser.nextToken()) {
            numbers[count++] = token == JsonToken.VALUE_NULL ? Double.NaN : parser.getDoubleValue();
        }
        if (count == 3 && token == JsonToken.END_ARRAY) {
            list.triple = numbers;
            return;
        }
        List<DocumentValue> items = new ArrayList<>(3);
        for (int i = 0; i < count; i++) {
            items.add(list.numberAt(i, numbers[i]));
        }
        for (; token != JsonToken.END_ARRAY; token = parser.nextToken()) {
            if (token == null) {
                throw list.error("is cut off before the end of the list");
            }
            items.add(read(list, null, items.size()));
        }
        list.setItems(items);
    }

    private boolean isFiniteOrNull(JsonToken token) {
        return token == JsonToken.VALUE_NULL || (token.isNumeric() && Double.isFinite(parser.getDoubleValue()));
    }

    private Map<String, DocumentValue> readFields(DocumentValue object) {
        Map<String, DocumentValue> fields = new LinkedHashMap<>();
        while (parser.nextToken() != JsonToken.END_OBJECT) {
            String name = parser.currentName();
            parser.nextToken();
            DocumentValue field = read(object, name, -1);
            if (fields.put(name, field) != null) {
                throw field.error("is given twice");
            }
        }
        return fields;
    }

    private static InputException malformed(JacksonException e, String format) {
        TokenStreamLocation location = e.getLocation();
        String where = location == null || location.getLineNr() < 1
                ? ""
                : "line " + location.getLineNr() + ", column " + location.getColumnNr() + ": ";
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
