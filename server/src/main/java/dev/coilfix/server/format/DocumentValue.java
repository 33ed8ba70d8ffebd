package dev.coilfix.server.format;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * A value in a parsed JSON, YAML, CBOR or CSV document. It knows its line and its path, so that an error message can
 * say where the problem is.
 */
public final class DocumentValue {
    private static final int MAX_QUOTED_LENGTH = 70;

    /** The line of a value in CBOR, which has no lines. */
    static final int NO_LINE = -1;

    private final @Nullable DocumentValue parent;
    private final @Nullable String name;
    private final int index;
    final int line;

    // The parser sets whichever of these fields apply. A number in a named field also keeps its text, because an id or
    // a time may be written as a number.
    @Nullable
    Map<String, DocumentValue> fields;

    @Nullable
    List<DocumentValue> items;

    @Nullable
    String text;

    boolean numeric;
    double number;

    /**
     * Holds a list of three finite numbers or nulls in place of {@link #items}, with NaN for null. Nearly all lists are
     * such matrix rows, so their items are created only on demand.
     */
    double @Nullable [] triple;

    /** Holds a list of three such rows in the same way. */
    double @Nullable [] packedRows;

    /** The name of this value in error messages, if its path is empty. */
    String subject = "the document";

    /**
     * Creates a value that is either a named field or a list item with an index. An index of -1 means none. The root of
     * a document may have a name, an index, both or neither.
     */
    DocumentValue(@Nullable DocumentValue parent, @Nullable String name, int index, int line) {
        this.parent = parent;
        this.name = name;
        this.index = index;
        this.line = line;
    }

    /**
     * Returns an error about this value. The message is the line, the path and the problem, such as "is given twice".
     */
    public InputException error(String problem) {
        return new InputException(describe(problem));
    }

    public InputException givenTwice() {
        return error("is given twice");
    }

    public InputException overLimit(String problem) {
        return InputException.overLimit(describe(problem));
    }

    /**
     * Returns an object with the given fields, at this value's line and path. CSV readers use it to build nested
     * documents from flat rows.
     */
    public DocumentValue object(Map<String, DocumentValue> parts) {
        DocumentValue object = emptyAtSameLocation();
        object.fields = parts;
        return object;
    }

    public DocumentValue list(List<DocumentValue> parts) {
        DocumentValue list = emptyAtSameLocation();
        list.items = parts;
        return list;
    }

    /** Returns a 3x3 matrix, in which each NaN becomes a null. */
    public DocumentValue matrix(double[] byRows) {
        DocumentValue matrix = emptyAtSameLocation();
        matrix.packedRows = byRows;
        return matrix;
    }

    private DocumentValue emptyAtSameLocation() {
        DocumentValue value = new DocumentValue(parent, name, index, line);
        value.subject = subject;
        return value;
    }

    DocumentValue emptyItemAt(int itemIndex) {
        return new DocumentValue(this, null, itemIndex, line);
    }

    /** Returns an item of this list, on the same line. It is a number, or null if the value is NaN. */
    DocumentValue numberAt(int itemIndex, double value) {
        DocumentValue item = emptyItemAt(itemIndex);
        item.numeric = !Double.isNaN(value);
        item.number = value;
        return item;
    }

    DocumentValue rowAt(int rowIndex, double[] byRows) {
        DocumentValue row = emptyItemAt(rowIndex);
        row.triple = Arrays.copyOfRange(byRows, 3 * rowIndex, 3 * rowIndex + 3);
        return row;
    }

    /** Returns an error that quotes this value and says what it should have been. */
    public InputException mustBe(String expected) {
        return error("must be " + expected + ", but is " + this);
    }

    /** Returns a message about this value, as an error would have it. */
    public String describe(String problem) {
        String path = path();
        return (line == NO_LINE ? "" : "line " + line + ": ") + (path.isEmpty() ? subject : path) + " " + problem;
    }

    public String path() {
        String above = parent == null ? "" : parent.path();
        String named = name == null ? above : above.isEmpty() ? name : above + "." + name;
        return index < 0 ? named : named + "[" + index + "]";
    }

    /** Returns a field, or nothing if it is missing or null. */
    public Optional<DocumentValue> optional(String field) {
        return Optional.ofNullable(fields().get(field)).filter(value -> !value.isNull());
    }

    public DocumentValue required(String field) {
        return optional(field).orElseThrow(() -> missing(field));
    }

    public InputException missing(String field) {
        return error("needs the field \"" + field + "\"");
    }

    /** Returns a field. If it is missing, the error ends with some advice. */
    public DocumentValue required(String field, String advice) {
        return optional(field).orElseThrow(() -> error("needs the field \"" + field + "\": " + advice));
    }

    /** Refuses any field but these. */
    public DocumentValue allowOnly(String... known) {
        List<String> messages = unknownFields(List.of(known));
        if (!messages.isEmpty()) {
            throw new InputException(messages.get(0));
        }
        return this;
    }

    /** Returns a message for each unknown field. */
    public List<String> unknownFields(List<String> known) {
        List<String> messages = new ArrayList<>();
        fields().forEach((field, value) -> {
            if (!known.contains(field)) {
                messages.add(value.describeAsUnknown(known));
            }
        });
        return messages;
    }

    /** Returns the message for a field that should not be there. */
    public String describeAsUnknown(List<String> known) {
        return describe("is not a known field: " + ApiSpelling.suggestion(String.valueOf(name), known));
    }

    /** Returns an object's fields by name. */
    public Map<String, DocumentValue> fields() {
        if (fields == null) {
            throw mustBe("an object with named fields");
        }
        return fields;
    }

    public boolean isObject() {
        return fields != null;
    }

    public boolean isList() {
        return items != null || triple != null || packedRows != null;
    }

    public List<DocumentValue> items() {
        if (packedRows != null) {
            return List.of(rowAt(0, packedRows), rowAt(1, packedRows), rowAt(2, packedRows));
        }
        if (triple != null) {
            return List.of(numberAt(0, triple[0]), numberAt(1, triple[1]), numberAt(2, triple[2]));
        }
        if (items == null) {
            throw mustBe("a list");
        }
        return items;
    }

    public String text() {
        if (text == null && numeric && number == (int) number) {
            return String.valueOf((int) number);
        }
        if (text == null) {
            throw mustBe("text");
        }
        return text;
    }

    public double number() {
        if (!numeric || !Double.isFinite(number)) {
            throw mustBe("a finite number");
        }
        return number;
    }

    /**
     * Returns the number, after checking that it is in a range. The check is only meant to catch mistakes, so ranges
     * can be wide.
     */
    public double numberBetween(double min, double max) {
        if (number() < min || number > max) {
            throw mustBe(
                    min > 0 && number <= 0
                            ? "above zero"
                            : "between " + ApiSpelling.number(min) + " and " + ApiSpelling.number(max));
        }
        return number;
    }

    public int integerBetween(int min, int max) {
        if (numberBetween(min, max) != Math.rint(number)) {
            throw mustBe("a whole number");
        }
        return (int) number;
    }

    public <E> E choice(List<E> choices) {
        return ApiSpelling.find(text(), choices).orElseThrow(() -> mustBe("one of " + ApiSpelling.list(choices)));
    }

    public boolean isNull() {
        return fields == null && !isList() && text == null && !numeric;
    }

    @Override
    public String toString() {
        if (text != null) {
            String quoted = text.length() > MAX_QUOTED_LENGTH ? text.substring(0, MAX_QUOTED_LENGTH) + "..." : text;
            return numeric ? quoted : "\"" + quoted + "\"";
        }
        return numeric
                ? String.valueOf(number)
                : isList() ? "a list of " + items().size() : fields != null ? "an object" : "null";
    }
}
