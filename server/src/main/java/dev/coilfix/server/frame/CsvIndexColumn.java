package dev.coilfix.server.frame;

import dev.coilfix.server.format.CsvTable;
import dev.coilfix.server.format.DocumentValue;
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
        List<String> first = table.peekRows(1).stream().findFirst().orElse(List.of());
        for (int i = 0; i < Math.min(unnamed, first.size()); i++) {
            if (TIME.matcher(first.get(i).strip()).matches()) {
                table.nameColumn(i, "time");
                return;
            }
        }
        table.nameColumn(unnamed - 1, NAME);
        watching = true;
    }

    /** Warns once if the index is more than row numbers, because it may then be what tells the frames apart. */
    void check(DocumentValue row) {
        if (watching && row.optional(NAME).isPresent()) {
            DocumentValue cell = row.required(NAME);
            if (cell.text().equals(previous) || !ROW_NUMBER.matcher(cell.text()).matches()) {
                watching = false;
                warn.accept(
                        cell.describe(
                                "has " + cell + ", which is neither a date nor a new row number, and is ignored:"
                                        + " if it tells frames apart, give it the heading frame, or time if it is in Unix seconds"));
            }
            previous = cell.text();
        }
    }
}
