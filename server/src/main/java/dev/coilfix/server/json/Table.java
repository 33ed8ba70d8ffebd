package dev.coilfix.server.json;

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
import java.util.function.Consumer;
import java.util.function.UnaryOperator;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/**
 * Reads CSV as spreadsheets save it: with commas, semicolons or tabs, decimal commas, columns in any order and case,
 * blank rows, and a title above the header. Each row comes as an object whose fields are its filled cells.
 */
public final class Table {
    private static final int MOST_TITLE_LINES = 50, LONGEST_LINE = 100_000, MOST_COLUMNS = 200;
    private static final Pattern NUMBER = Pattern.compile("[-+]?+(\\d++[.,]?+\\d*+|[.,]\\d++)([eE][-+]?+\\d++)?+");
    private static final Pattern SPACE = Pattern.compile("^[\\s\\h\\u200B]++|[\\s\\h\\u200B]++$");

    private final char separator;
    private final List<String> columns;
    private final int headerLine;
    private final BufferedReader rest;

    private Table(char separator, List<String> columns, int headerLine, BufferedReader rest) {
        this.separator = separator;
        this.columns = columns;
        this.headerLine = headerLine;
        this.rest = rest;
    }

    /**
     * Reads up to the header, which is the first line that has some columns.
     *
     * @param spelling gives a heading's own name, from its letters and digits in lower case
     * @param example a header, for the complaint if there is none
     */
    public static Table open(BufferedReader text, UnaryOperator<String> spelling, List<String> needed, String example)
            throws IOException {
        for (int number = 1; number <= MOST_TITLE_LINES; number++) {
            String line = line(text);
            for (char separator : ";\t,|".toCharArray()) {
                List<String> columns = Stream.of(line.split(Pattern.quote(String.valueOf(separator)), MOST_COLUMNS))
                        .map(heading -> spelling.apply(plain(heading)))
                        .toList();
                if (columns.containsAll(needed)) {
                    for (String column : columns) {
                        if (!column.isEmpty() && columns.indexOf(column) != columns.lastIndexOf(column)) {
                            throw new InputException(
                                    "line " + number + ": the header has the column " + column + " twice");
                        }
                    }
                    return new Table(separator, columns, number, text);
                }
            }
        }
        throw new InputException("line 1: this is not valid JSON, nor CSV with a header such as " + example);
    }

    private static String plain(String heading) {
        return heading.toLowerCase(Locale.ROOT).replaceAll("[^\\p{L}\\p{N}]", "");
    }

    private static String line(BufferedReader text) throws IOException {
        StringBuilder line = new StringBuilder();
        int next = text.read();
        for (; next >= 0 && next != '\n' && next != '\r' && line.length() < LONGEST_LINE; next = text.read()) {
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

    public InputException headerError(String complaint) {
        return new InputException("line " + headerLine + ": the header " + complaint);
    }

    public void forEachRow(Consumer<Value> consumer) throws IOException {
        try (CsvReader<CsvRecord> records = CsvReader.builder()
                .fieldSeparator(separator)
                .extraFieldStrategy(FieldMismatchStrategy.IGNORE)
                .missingFieldStrategy(FieldMismatchStrategy.IGNORE)
                .trimWhitespacesAroundQuotes(true)
                .maxBufferSize(LONGEST_LINE)
                .ofCsvRecord(rest)) {
            for (CsvRecord record : records) {
                Value row = row(record);
                if (!row.fields().isEmpty() && !record.getField(0).startsWith("#")) {
                    consumer.accept(row);
                }
            }
        } catch (CsvParseException e) {
            throw new InputException("this is not valid CSV: "
                    + Objects.requireNonNullElse(e.getCause(), e).getMessage());
        }
    }

    private Value row(CsvRecord record) {
        int line = (int) Math.min(Integer.MAX_VALUE, headerLine + record.getStartingLineNumber());
        Value row = new Value(null, null, -1, line);
        row.fields = new LinkedHashMap<>();
        row.subject = "the row";
        for (int i = 0; i < record.getFieldCount() && !record.getField(0).startsWith("#"); i++) {
            String text = SPACE.matcher(record.getField(i)).replaceAll("");
            if (!text.isEmpty() && i >= columns.size()) {
                throw row.error("has more cells than the header's " + columns.size()
                        + (separator == ',' ? ": with decimal commas, separate the cells with semicolons" : ""));
            }
            if (!text.isEmpty() && !columns.get(i).isEmpty()) {
                Value cell = new Value(row, columns.get(i), -1, line);
                String digits = text.replace('\u2212', '-');
                cell.text = text;
                cell.numeric = NUMBER.matcher(digits).matches();
                cell.number = cell.numeric ? Double.parseDouble(digits.replace(',', '.')) : 0;
                row.fields.put(columns.get(i), cell);
            }
        }
        return row;
    }

    /** A spreadsheet would run such a name as a formula, or turn it into a number or a date, but for an apostrophe. */
    public static String asText(String name) {
        return name.matches("(?s)\\s*[-=+@'].*|[\\d\\s.,:/eE%-]*\\d[\\d\\s.,:/eE%-]*") ? "'" + name : name;
    }

    /** Undoes {@link #asText}. */
    public static String fromText(String cell) {
        return cell.startsWith("'") && asText(cell.substring(1)).equals(cell) ? cell.substring(1) : cell;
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
