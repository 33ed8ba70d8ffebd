package dev.coilfix.server.frame;

import dev.coilfix.server.format.CsvTable;
import dev.coilfix.server.format.DocumentValue;
import dev.coilfix.server.format.TimeFormat;
import java.io.IOException;
import java.util.List;
import java.util.function.Consumer;
import java.util.regex.Pattern;

/**
 * Interprets the unnamed columns with which pandas and R start a table. Such an index holds either times, which group
 * the rows into frames, or row numbers, which mean nothing.
 */
final class CsvIndexColumn {
    /** The name that is given to an index that is not the time. No heading can have it, since it has a space. */
    static final String NAME = "the unnamed column";

    /** When pandas reads such a table back, it names the index "Unnamed: 0". */
    private static final Pattern UNNAMED = Pattern.compile("|unnamed\\d++");

    /** Matches a date, or a Unix time since 2001. No table has so many rows that a row number could match. */
    private static final Pattern TIME =
            Pattern.compile("\\d{4}-\\d\\d-\\d\\d.*|[1-9]\\d{9,}([.,]\\d*)?|\\d\\.\\d{9,}[eE]\\+?(09|1\\d)");

    private static final Pattern ROW_NUMBER = Pattern.compile("\\d++([.,]0*+)?");

    private static final Pattern SECONDS = Pattern.compile("\\d++([.,]\\d++)?([eE][-+]?\\d\\d?)?");

    /** The first frames may all be at whole seconds, so one row does not tell seconds from row numbers. */
    private static final int ROWS_INSPECTED = 1000;

    private final Consumer<String> warn;
    private boolean watching;
    private String previous = "";

    /** Names a table's index, unless a named column already groups the rows. */
    CsvIndexColumn(CsvTable table, Consumer<String> warn) throws IOException {
        this.warn = warn;
        List<String> columns = table.columns();
        int unnamed =
                (int) columns.stream().takeWhile(UNNAMED.asMatchPredicate()).count();
        if (unnamed == 0 || columns.contains("time") || columns.contains("frame")) {
            return;
        }
        List<List<String>> rows = table.peekRows(ROWS_INSPECTED);
        for (int i = 0; i < unnamed; i++) {
            if (holdsTimes(cellsOf(rows, i))) {
                table.nameColumn(i, "time");
                return;
            }
        }
        table.nameColumn(unnamed - 1, NAME);
        watching = true;
    }

    private static List<String> cellsOf(List<List<String>> rows, int column) {
        return rows.stream()
                .filter(row -> column < row.size())
                .map(row -> row.get(column).strip())
                .filter(cell -> !cell.isEmpty())
                .toList();
    }

    private static boolean holdsTimes(List<String> cells) {
        if (!cells.isEmpty() && (TIME.matcher(cells.get(0)).matches() || TimeFormat.isTimedelta(cells.get(0)))) {
            return true;
        }
        if (!cells.stream().allMatch(SECONDS.asMatchPredicate())) {
            return false;
        }
        // Row numbers may be written as 0.0, 1.0 and so on too, but then no two rows in succession have the same one.
        for (int i = 0; i < cells.size(); i++) {
            String cell = cells.get(i);
            boolean repeats = i > 0 && cell.equals(cells.get(i - 1));
            if (Double.parseDouble(cell.replace(',', '.')) % 1 != 0 || (repeats && !cell.matches("\\d++"))) {
                return true;
            }
        }
        return false;
    }

    /** Warns once if the index is more than row numbers, because it may then be what tells the frames apart. */
    void check(DocumentValue row) {
        if (watching && row.optional(NAME).isPresent()) {
            DocumentValue cell = row.required(NAME);
            boolean repeats = cell.text().equals(previous);
            if (repeats || !ROW_NUMBER.matcher(cell.text()).matches()) {
                watching = false;
                warn.accept(cell.describe("has " + cell + ", which is not a date, and "
                        + (repeats ? "repeats an earlier row's value" : "is not a row number")
                        + ". The column is ignored: if it tells frames apart, give it the heading frame, or time if it"
                        + " is in Unix seconds"));
            }
            previous = cell.text();
        }
    }
}
