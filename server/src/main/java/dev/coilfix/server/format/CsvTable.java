package dev.coilfix.server.format;

import de.siegmar.fastcsv.writer.CsvWriter;
import java.io.BufferedReader;
import java.io.IOException;
import java.io.StringWriter;
import java.io.UncheckedIOException;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Queue;
import java.util.function.Consumer;
import java.util.function.UnaryOperator;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * Reads and writes CSV. The reader accepts what spreadsheets and numerical programs save: commas, semicolons, tabs,
 * bars or spaces as separators, decimal commas, columns in any order and letter case, blank rows, and a title above the
 * header. Each row is returned as a {@link DocumentValue} whose fields are the row's non-empty cells.
 */
public final class CsvTable {
    static final int MAX_LINE_LENGTH = 100_000;
    static final Pattern NUMBER = Pattern.compile("[-+]?+(\\d++[.,]?+\\d*+|[.,]\\d++)([eE][-+]?+\\d++)?+");

    private static final int MIN_SEPARATORS = 3;
    private static final Pattern SPACE = Pattern.compile("^[\\s\\h\\u200B]++|[\\s\\h\\u200B]++$");

    private static final String MONTH = "(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*+",
            NUMBER_CHARACTERS = "[\\d\\s.,:/e%()\\p{Sc}-]*+";

    /** Matches text that a spreadsheet would alter or take for a formula, a number, a date or a Boolean. */
    private static final Pattern CONVERTED_BY_SPREADSHEETS = Pattern.compile("(?is)\\s*+[-=+@'#].*|true|false|(?=.*\\d)"
            + NUMBER_CHARACTERS + "([ap]m|" + MONTH + NUMBER_CHARACTERS + ")?");

    /** Matches a name that would lose its outer spaces, or whose later lines would be taken for rows. */
    private static final Pattern CHANGED_BY_READING =
            Pattern.compile("(?s)[\\s\\h\\u200B].*|.*[\\s\\h\\u200B]'*+|[^\\r\\n]*+[\\r\\n].*,.*");

    /** NumPy and MATLAB write every number in this form, even an id. */
    private static final Pattern SCIENTIFIC = Pattern.compile("\\d\\.\\d++e\\+0\\d");

    private final char separator;
    private final List<String> headings;
    private final List<String> columns;
    private final List<String> requiredColumns;
    private final List<String> linesToHeader;
    private final CsvRowSource rows;
    private final Queue<CsvRowSource.Row> peeked = new ArrayDeque<>();

    /** A title or a comment. */
    public record Note(int line, String text) {}

    private CsvTable(CsvHeaderSearch.Header header, List<String> columns, List<String> requiredColumns) {
        separator = header.separator();
        headings = header.headings();
        linesToHeader = header.lines();
        rows = header.rows();
        this.columns = new ArrayList<>(columns);
        this.requiredColumns = requiredColumns;
    }

    /**
     * Reads up to and including the header, which is the first line that has all the required columns.
     *
     * @param columnName maps a heading to the name of its column
     * @param noHeaderMessage the error message if there is no header
     */
    public static CsvTable open(
            BufferedReader text, UnaryOperator<String> columnName, List<String> requiredColumns, String noHeaderMessage)
            throws IOException {
        CsvHeaderSearch.Header header = CsvHeaderSearch.find(
                text,
                headings -> headings.size() >= requiredColumns.size()
                        && headings.stream().map(columnName).toList().containsAll(requiredColumns),
                noHeaderMessage);
        List<String> columns = header.headings().stream().map(columnName).toList();
        CsvTable table = new CsvTable(header, columns, requiredColumns);
        for (String column : columns) {
            if (!column.isEmpty() && columns.indexOf(column) != columns.lastIndexOf(column)) {
                throw table.headerError("has the column " + column + " twice");
            }
        }
        return table;
    }

    /** Returns a heading's letters and digits, in lower case. */
    public static String normaliseHeading(String heading) {
        return heading.toLowerCase(Locale.ROOT).replaceAll("[^\\p{L}\\p{N}]", "");
    }

    static boolean isNumber(String cell) {
        return NUMBER.matcher(cell).matches();
    }

    /** Returns the next line or as much of it as a line may have, or null at the end. */
    static @Nullable String readLine(BufferedReader text) throws IOException {
        StringBuilder line = new StringBuilder();
        int next = text.read();
        if (next < 0) {
            return null;
        }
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
        return List.copyOf(columns);
    }

    /** Gives a column a name that its heading does not. */
    public void nameColumn(int index, String name) {
        columns.set(index, name);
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

    public boolean isSeparatedBySpaces() {
        return separator == ' ';
    }

    public InputException headerError(String problem) {
        return new InputException("line " + linesToHeader.size() + ": the header " + problem);
    }

    /**
     * Passes each row to the consumer, with only the cells of the wanted columns. Rows with no such cell are skipped.
     */
    public void forEachRow(List<String> wanted, Consumer<DocumentValue> consumer) throws IOException {
        for (CsvRowSource.Row next = nextRow(); next != null; next = nextRow()) {
            DocumentValue row = row(next, wanted);
            if (!row.fields().isEmpty()) {
                consumer.accept(row);
            }
        }
    }

    /** Reads the whole table, and passes on its titles and comments in place of its rows. */
    public void forEachNote(Consumer<Note> consumer) throws IOException {
        int headerLine = linesToHeader.size();
        for (int line = 1; line < headerLine; line++) {
            consumer.accept(new Note(line, linesToHeader.get(line - 1)));
        }
        String header = linesToHeader.get(headerLine - 1).strip();
        if (isSeparatedBySpaces() && header.contains(" # ")) {
            consumer.accept(new Note(headerLine, header.substring(header.indexOf(" # "))));
        }
        for (CsvRowSource.Row row = rows.next(); row != null; row = rows.next()) {
            if (!row.cells().isEmpty() && isComment(row.cells())) {
                consumer.accept(new Note(row.line(), String.join(String.valueOf(separator), row.cells())));
            }
        }
    }

    /** Returns the cells of up to this many rows without consuming them. */
    public List<List<String>> peekRows(int count) throws IOException {
        while (peeked.size() < count) {
            CsvRowSource.Row row = readRow();
            if (row == null) {
                break;
            }
            peeked.add(row);
        }
        return peeked.stream().limit(count).map(CsvRowSource.Row::cells).toList();
    }

    private CsvRowSource.@Nullable Row nextRow() throws IOException {
        return peeked.isEmpty() ? readRow() : peeked.remove();
    }

    private CsvRowSource.@Nullable Row readRow() throws IOException {
        CsvRowSource.Row row = rows.next();
        while (row != null && (row.cells().stream().allMatch(String::isBlank) || isComment(row.cells()))) {
            row = rows.next();
        }
        return row;
    }

    /**
     * Says whether a row is a comment. A complete row whose first cell is a name such as "#2 wall" is data, and must
     * not be skipped.
     */
    private boolean isComment(List<String> cells) {
        String first = cells.get(0);
        return first.startsWith("#")
                && (cells.stream().filter(cell -> !cell.isBlank()).count() < requiredColumns.size()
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

    private DocumentValue row(CsvRowSource.Row source, List<String> wanted) {
        int line = source.line();
        DocumentValue row = new DocumentValue(null, null, -1, line);
        row.fields = new LinkedHashMap<>();
        row.subject = "the row";
        for (int i = 0; i < source.cells().size(); i++) {
            String written = SPACE.matcher(source.cells().get(i)).replaceAll(""), text = unescape(written);
            if (hasSwallowedRows(text) && !isEnclosed(written)) {
                throw row.error("opens a quote that is not closed before the next row");
            }
            if (!text.isEmpty() && i >= columns.size()) {
                throw row.error("has more cells than the header's " + columns.size()
                        + (separator == ',' ? ": with decimal commas, separate the cells with semicolons" : ""));
            }
            if (!text.isEmpty() && wanted.contains(columns.get(i))) {
                DocumentValue cell = new DocumentValue(row, columns.get(i), -1, line);
                String digits = text.replace('\u2212', '-');
                cell.numeric = isNumber(digits);
                cell.number = cell.numeric ? Double.parseDouble(digits.replace(',', '.')) : 0;
                boolean isWholeId = cell.numeric
                        && cell.number == Math.rint(cell.number)
                        && requiredColumns.contains(columns.get(i))
                        && SCIENTIFIC.matcher(text).matches();
                cell.text = isWholeId ? String.valueOf((long) cell.number) : text;
                row.fields.put(columns.get(i), cell);
            }
        }
        return row;
    }

    /**
     * Escapes a name with a leading apostrophe if a spreadsheet would otherwise run it as a formula, or convert it to a
     * number or a date. A name that reading would change gets an apostrophe at each end.
     */
    public static String escapeName(String name) {
        if (CHANGED_BY_READING.matcher(name).matches()) {
            return "'" + name + "'";
        }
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
        if (isEnclosed(cell)) {
            return cell.substring(1, cell.length() - 1);
        }
        return cell.startsWith("'")
                        && CONVERTED_BY_SPREADSHEETS.matcher(cell.substring(1)).matches()
                ? cell.substring(1)
                : cell;
    }

    private static boolean isEnclosed(String cell) {
        return cell.length() > 2
                && cell.startsWith("'")
                && cell.endsWith("'")
                && CHANGED_BY_READING
                        .matcher(cell.substring(1, cell.length() - 1))
                        .matches();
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
