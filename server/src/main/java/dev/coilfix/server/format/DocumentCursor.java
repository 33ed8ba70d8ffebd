package dev.coilfix.server.format;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;
import tools.jackson.core.JsonParser;
import tools.jackson.core.JsonToken;

/**
 * A position in a JSON, YAML or CBOR document that is being parsed. The value at that position can be read whole, or a
 * list or an object can be entered and read part by part. It enforces the limits on size and nesting.
 */
public final class DocumentCursor {
    /** Recognises numbers in YAML, because the YAML parser reports some of them, such as +1 and .5, as text. */
    private static final Pattern DECIMAL = Pattern.compile("[-+]?(\\d+\\.?\\d*|\\.\\d+)([eE][-+]?\\d+)?");

    /**
     * A parsed value takes about 100 bytes, so without this limit a small body could fill the heap. One link has 12 to
     * 14 values.
     */
    private static final int MAX_VALUES = 600_000;

    private static final int MAX_NESTING = 32;

    private final JsonParser parser;
    private final Syntax syntax;
    private final LargeDocumentLock largeDocumentLock;
    private int values;
    private int nesting;

    enum Syntax {
        JSON,
        YAML,
        CBOR
    }

    /** Reads the value of an object's field, at which the cursor stands. */
    public interface FieldReader {
        DocumentValue read(DocumentValue object, String field);
    }

    DocumentCursor(JsonParser parser, Syntax syntax, LargeDocumentLock largeDocumentLock) {
        this.parser = parser;
        this.syntax = syntax;
        this.largeDocumentLock = largeDocumentLock;
    }

    public boolean isAtObject() {
        return parser.currentToken() == JsonToken.START_OBJECT;
    }

    public boolean isAtList() {
        return parser.currentToken() == JsonToken.START_ARRAY;
    }

    /** Says whether the cursor is at a CBOR float of 32 bits or fewer. */
    public boolean isAtShortFloat() {
        return syntax == Syntax.CBOR
                && parser.currentToken() == JsonToken.VALUE_NUMBER_FLOAT
                && parser.getNumberType() == JsonParser.NumberType.FLOAT;
    }

    /** Reads the value at the cursor, with all that it contains. The parameters give its path in error messages. */
    public DocumentValue read(@Nullable DocumentValue parent, @Nullable String name, int index) {
        if (isAtObject()) {
            return readObject(parent, name, index, (object, field) -> read(object, field, -1));
        }
        DocumentValue value = enter(parent, name, index);
        JsonToken token = parser.currentToken();
        if (token == JsonToken.START_ARRAY) {
            readItems(value);
        } else if (token.isNumeric() && syntax != Syntax.YAML) {
            value.numeric = true;
            // Nearly all numbers are matrix entries. They have no field name, and their text is never needed.
            value.text = name == null
                    ? null
                    : isAtShortFloat() ? String.valueOf(parser.getDoubleValue()) : parser.getString();
            value.number = parser.getDoubleValue();
        } else if (token == JsonToken.VALUE_EMBEDDED_OBJECT && syntax == Syntax.CBOR) {
            value.text = parser.getEmbeddedObject() instanceof byte[]
                    ? "(a byte string or a typed array)"
                    : "(a simple value)";
        } else if (token != JsonToken.VALUE_NULL) {
            value.text = parser.getString();
            value.numeric = syntax == Syntax.YAML && DECIMAL.matcher(value.text).matches();
            value.number = value.numeric ? Double.parseDouble(value.text) : 0;
        }
        return value;
    }

    /** Reads the object at the cursor, and leaves the reading of each field to the caller. */
    public DocumentValue readObject(
            @Nullable DocumentValue parent, @Nullable String name, int index, FieldReader reader) {
        DocumentValue object = enter(parent, name, index);
        Map<String, DocumentValue> fields = new LinkedHashMap<>();
        for (String field = nextField(); field != null; field = nextField()) {
            DocumentValue value = reader.read(object, field);
            if (fields.put(field, value) != null) {
                throw value.givenTwice();
            }
        }
        object.fields = fields;
        return object;
    }

    /**
     * Starts on the value at the cursor, and returns an empty value with its line and path. A list is then read with
     * {@link #nextItem}, and an object with {@link #nextField}.
     */
    public DocumentValue enter(@Nullable DocumentValue parent, @Nullable String name, int index) {
        DocumentValue value = new DocumentValue(parent, name, index, line());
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
        if (parser.currentToken().isStructStart()) {
            nesting++;
        }
        return value;
    }

    /** Moves to the value of the next field and returns the field's name, or returns null at the end of the object. */
    public @Nullable String nextField() {
        if (parser.nextToken() == JsonToken.END_OBJECT) {
            nesting--;
            return null;
        }
        String name = parser.currentName();
        parser.nextToken();
        return name;
    }

    /** Moves to the next item of a list, or returns false at its end. */
    public boolean nextItem(DocumentValue list) {
        parser.nextToken();
        return isAtItemOf(list);
    }

    private boolean isAtItemOf(DocumentValue list) {
        if (parser.currentToken() == null) {
            throw list.error("is cut off before the end of the list");
        }
        if (parser.currentToken() == JsonToken.END_ARRAY) {
            nesting--;
            return false;
        }
        return true;
    }

    private int line() {
        return syntax == Syntax.CBOR
                ? DocumentValue.NO_LINE
                : parser.currentTokenLocation().getLineNr();
    }

    /** Nearly all lists are 3x3 matrices. One that is written on one line goes straight into an array of numbers. */
    private void readItems(DocumentValue list) {
        double[] numbers = new double[9];
        if (parser.nextToken() != JsonToken.START_ARRAY) {
            finishRow(list, numbers, 0, readNumbers(numbers, 0));
            return;
        }
        int rows = 0;
        DocumentValue irregularRow = null;
        for (; rows < 3 && irregularRow == null && startsRowOf(list); parser.nextToken()) {
            parser.nextToken();
            int count = readNumbers(numbers, 3 * rows);
            values++;
            if (count == 3 && parser.currentToken() == JsonToken.END_ARRAY) {
                rows++;
            } else {
                irregularRow = list.emptyItemAt(rows);
                nesting++;
                finishRow(irregularRow, numbers, 3 * rows, count);
            }
        }
        if (rows == 3 && !isAtItemOf(list)) {
            list.packedRows = numbers;
            return;
        }
        List<DocumentValue> items = new ArrayList<>();
        for (int row = 0; row < rows; row++) {
            items.add(list.rowAt(row, numbers));
        }
        if (irregularRow != null) {
            items.add(irregularRow);
        }
        readRemainingItems(list, items);
    }

    private boolean startsRowOf(DocumentValue matrix) {
        return isAtList() && nesting <= MAX_NESTING && line() == matrix.line;
    }

    /** Reads up to three finite numbers or nulls into an array, with NaN for null, and returns how many there were. */
    private int readNumbers(double[] numbers, int start) {
        int count = 0;
        for (JsonToken token = parser.currentToken(); count < 3 && syntax != Syntax.YAML; token = parser.nextToken()) {
            double number = token != null && token.isNumeric() ? parser.getDoubleValue() : Double.NaN;
            if (!Double.isFinite(number) && token != JsonToken.VALUE_NULL) {
                break;
            }
            numbers[start + count++] = number;
        }
        return count;
    }

    /** Completes a list of which {@link #readNumbers} has read the start. */
    private void finishRow(DocumentValue row, double[] numbers, int start, int count) {
        if (count == 3 && !isAtItemOf(row)) {
            row.triple = Arrays.copyOfRange(numbers, start, start + 3);
            return;
        }
        List<DocumentValue> items = new ArrayList<>(3);
        for (int i = 0; i < count; i++) {
            items.add(row.numberAt(i, numbers[start + i]));
        }
        readRemainingItems(row, items);
    }

    private void readRemainingItems(DocumentValue list, List<DocumentValue> items) {
        for (; isAtItemOf(list); parser.nextToken()) {
            items.add(read(list, null, items.size()));
        }
        list.items = items;
    }
}
