package dev.coilfix.server.format;

import de.siegmar.fastcsv.reader.CsvParseException;
import de.siegmar.fastcsv.reader.CsvReader;
import de.siegmar.fastcsv.reader.CsvRecord;
import de.siegmar.fastcsv.reader.FieldMismatchStrategy;
import de.siegmar.fastcsv.writer.CsvWriter;
import java.io.BufferedReader;
import java.io.IOException;
import java.io.StringWriter;
import java.io.UncheckedIOException;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Objects;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.function.UnaryOperator;
import java.util.regex.Pattern;

/**
 * Reads and writes CSV. The reader accepts what spreadsheets save: commas, semicolons, tabs or bars as separators,
 * decimal commas, columns in any order and letter case, blank rows, and a title above the header. Each row is returned
 * as a {@link DocumentValue} whose fields are the row's non-empty cells.
 */
public final class CsvTable {
    private static final int MAX_TITLE_LINES = 50, MAX_LINE_LENGTH = 100_000, MAX_COLUMNS = 200, MIN_SEPARATORS = 3;
    private static final Pattern NUMBER = Pattern.compile("[-+]?+(\\d++[.,]?+\\d*+|[.,]\\d++)([eE][-+]?+\\d++)?+");
    private static final Pattern SPACE = Pattern.compile("^[\\s\\h\\u200B]++|[\\s\\h\\u200B]++$");

    private static final String MONTH = "(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*+",
            NUMBER_CHARACTERS = "[\\d\\s.,:/e%()\\p{Sc}-]*+";

    /** Matches text that a spreadsheet would alter or take for a formula, a number, a date or a Boolean. */
    private static final Pattern CONVERTED_BY_SPREADSHEETS = Pattern.compile("(?is)\\s*+[-=+@'#].*|true|false|(?=.*\\d)"
            + NUMBER_CHARACTERS + "([ap]m|" + MONTH + NUMBER_CHARACTERS + ")?");

    private final char separator;
    private final List<String> headings;
    private final List<String> columns;
    private final List<String> requiredColumns;
    private final int headerLine;
    private final BufferedReader rest;

    private CsvTable(
            char separator,
            List<String> headings,
            List<String> columns,
            List<String> requiredColumns,
            int headerLine,
            BufferedReader rest) {
        this.headings = headings;
        this.requiredColumns = requiredColumns;
        this.separator = separator;
        this.columns = columns;
        this.headerLine = headerLine;
        this.rest = rest;
    }

    /**
     * Reads up to and including the header, which is the first line that has all the required columns.
     *
     * @param columnName maps a {@linkplain #normaliseHeading normalised} heading to the name of its column
     * @param noHeaderMessage the error message if there is no header
     */
    public static CsvTable open(
            BufferedReader text, UnaryOperator<String> columnName, List<String> requiredColumns, String noHeaderMessage)
            throws IOException {
        for (int number = 1; number <= MAX_TITLE_LINES; number++) {
            String line = readLine(text);
            for (char separator : ";\t,|".toCharArray()) {
                List<String> headings = List.of(line.split(Pattern.quote(String.valueOf(separator)), MAX_COLUMNS));
                List<String> columns = headings.stream()
                        .map(heading -> columnName.apply(normaliseHeading(heading)))
                        .toList();
                if (columns.containsAll(requiredColumns)) {
                    for (String column : columns) {
                        if (!column.isEmpty() && columns.indexOf(column) != columns.lastIndexOf(column)) {
                            throw new InputException(
                                    "line " + number + ": the header has the column " + column + " twice");
                        }
                    }
                    return new CsvTable(separator, headings, columns, requiredColumns, number, text);
                }
            }
        }
        throw new InputException("line 1: " + noHeaderMessage);
    }

    /** Returns a heading's letters and digits, in lower case. */
    public static String normaliseHeading(String heading) {
        return heading.toLowerCase(Locale.ROOT).replaceAll("[^\\p{L}\\p{N}]", "");
    }

    private static String readLine(BufferedReader text) throws IOException {
        StringBuilder line = new StringBuilder();
        int next = text.read();
        for (; next >= 0 && next != '\n' && next != '\r' && line.length() < MAX_LINE_LENGTH; next = text.read()) {
            line.append((char) next);
        }
        text.mark(1);
        if (next == '\r' && text.read() != '\n') {
            text.reset();
        }
        return line.toString();
    }

    public List<String> columns() {
        return columns;
    }

    /** Returns a column's heading as it is written. */
    public String heading(String column) {
        return headings.get(columns.indexOf(column)).strip();
    }

    /**
     * Says whether the separator is a semicolon. Spreadsheets use it where the decimal mark is a comma, and a point may
     * then be a thousands separator.
     */
    public boolean hasSemicolons() {
        return separator == ';';
    }

    public InputException headerError(String problem) {
        return new InputException("line " + headerLine + ": the header " + problem);
    }

    /**
     * Passes each row to the consumer, with only the cells of the wanted columns. Rows with no such cell are skipped.
     */
    public void forEachRow(List<String> wanted, Consumer<DocumentValue> consumer) throws IOException {
        try (CsvReader<CsvRecord> records = CsvReader.builder()
                .fieldSeparator(separator)
                .extraFieldStrategy(FieldMismatchStrategy.IGNORE)
                .missingFieldStrategy(FieldMismatchStrategy.IGNORE)
                .trimWhitespacesAroundQuotes(true)
                .maxBufferSize(MAX_LINE_LENGTH)
                .ofCsvRecord(rest)) {
            for (CsvRecord record : records) {
                if (!isComment(record)) {
                    Optional.of(row(record, wanted))
                            .filter(row -> !row.fields().isEmpty())
                            .ifPresent(consumer);
                }
            }
        } catch (CsvParseException e) {
            String cause =
                    String.valueOf(Objects.requireNonNullElse(e.getCause(), e).getMessage());
            throw new InputException("this is not valid CSV: "
                    + (cause.contains("buffer size")
                            ? "a cell has over " + MAX_LINE_LENGTH + " characters, or a quote is not closed"
                            : cause));
        }
    }

    /**
     * Says whether a row is a comment. A complete row whose first cell is a name such as "#2 wall" is data, and must
     * not be skipped.
     */
    private boolean isComment(CsvRecord record) {
        String first = record.getField(0);
        return first.startsWith("#")
                && (record.getFields().stream().filter(cell -> !cell.isBlank()).count() < requiredColumns.size()
                        || !(columns.get(0).equals("name") || first.matches("(?s)#\\d.*")));
    }

    /** Says whether the later lines of a multi-line cell look like rows, which points to an unclosed quote. */
    private boolean hasSwallowedRows(String cell) {
        return (cell.contains("\n") || cell.contains("\r"))
                && cell.lines()
                        .skip(1)
                        .anyMatch(line -> line.chars()
                                        .filter(letter -> letter == separator)
                                        .count()
                                >= MIN_SEPARATORS);
    }

    private DocumentValue row(CsvRecord record, List<String> wanted) {
        int line = (int) Math.min(Integer.MAX_VALUE, headerLine + record.getStartingLineNumber());
        DocumentValue row = new DocumentValue(null, null, -1, line);
        row.fields = new LinkedHashMap<>();
        row.subject = "the row";
        for (int i = 0; i < record.getFieldCount(); i++) {
            String text = unescape(SPACE.matcher(record.getField(i)).replaceAll(""));
            if (hasSwallowedRows(text)) {
                throw row.error("opens a quote that is not closed before the next row");
            }
            if (!text.isEmpty() && i >= columns.size()) {
                throw row.error("has more cells than the header's " + columns.size()
                        + (separator == ',' ? ": with decimal commas, separate the cells with semicolons" : ""));
            }
            if (!text.isEmpty() && wanted.contains(columns.get(i))) {
                DocumentValue cell = new DocumentValue(row, columns.get(i), -1, line);
                String digits = text.replace('\u2212', '-');
                cell.text = text;
                cell.numeric = NUMBER.matcher(digits).matches();
                cell.number = cell.numeric ? Double.parseDouble(digits.replace(',', '.')) : 0;
                row.fields.put(columns.get(i), cell);
            }
        }
        return row;
    }

    /**
     * Escapes a name with a leading apostrophe if a spreadsheet would otherwise run it as a formula, or convert it to a
     * number or a date.
     */
    public static String escapeName(String name) {
        return CONVERTED_BY_SPREADSHEETS.matcher(name).matches() ? "'" + name : name;
    }

    /**
     * Escapes an id like {@link #escapeName}, unless it is a plain integer. Spreadsheets do not change those, and programs
     * that read the file need the id unchanged.
     */
    public static String escapeId(String id) {
        return id.matches("0|[1-9]\\d{0,9}") ? id : escapeName(id);
    }

    /** Undoes {@link #escapeName}. */
    private static String unescape(String cell) {
        return cell.startsWith("'") && escapeName(cell.substring(1)).equals(cell) ? cell.substring(1) : cell;
    }

    public static String write(List<List<String>> rows) {
        StringWriter text = new StringWriter();
        try (CsvWriter csv = CsvWriter.builder().build(text)) {
            rows.forEach(csv::writeRecord);
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
        return text.toString();
    }
}
