package dev.coilfix.server.frame;

import static java.util.Objects.requireNonNull;

import dev.coilfix.server.format.ChannelMatrixJson.End;
import dev.coilfix.server.format.CsvTable;
import dev.coilfix.server.format.DocumentValue;
import dev.coilfix.server.format.LargeDocumentLock;
import dev.coilfix.server.format.TimeFormat;
import java.io.BufferedReader;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Collection;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Reads frames from CSV, which has one row for each entry of a channel matrix. It groups the rows into documents with
 * the structure of JSON frames, so that {@link FrameReader} validates both formats in the same way.
 */
final class CsvFrameReader {
    private static final String HEADER = "time,tx,rx,tx_axis,rx_axis,re,im";
    private static final String VALUE_COLUMNS =
            "re, im or both for the real and imaginary parts, or else db and deg for"
                    + " 20 log10 of the magnitude and the phase in degrees (convert a linear magnitude or radians)";
    private static final Map<String, String> COLUMN_ALIASES = Map.of(
            "txaxis",
            "tx_axis",
            "rxaxis",
            "rx_axis",
            "real",
            "re",
            "imag",
            "im",
            "times",
            "time",
            "timestamp",
            "time",
            "magdb",
            "db",
            "phasedeg",
            "deg");

    private static final List<String> COLUMNS =
            List.of("frame", "time", "tx", "rx", "tx_axis", "rx_axis", "re", "im", "db", "deg", "sigma");

    /** Matches a Unix time that a spreadsheet has rounded to scientific notation, which loses the seconds. */
    private static final Pattern ROUNDED_TIME = Pattern.compile("\\d[.,]\\d{1,8}E\\+(09|12)");

    /** Matches a Unix time in the eight digits of MATLAB's -ascii, which round it to 100 seconds. */
    private static final Pattern EIGHT_DIGIT_TIME = Pattern.compile("\\d\\.\\d{7}e\\+(09|12)");

    /** Matches a heading that would lose half of each reading if the table were read as real values alone. */
    private static final Pattern IMAGINARY_OR_PHASE = Pattern.compile("im|imag.*|impart|quad.*|q|phase.*|deg");

    private static final List<String> VALUE_HEADINGS = List.of("re", "im", "db");

    private static final Set<String> NO_VALUE = Set.of("NaN", "nan", "NA", "N/A", "n/a", "#N/A", "null", "None", "-");

    private static final int VALUES_PER_LINK = 13;

    /**
     * Frames are buffered until they hold this many links in total. So the rows of a file with at most this many links
     * may be in any order.
     */
    private static final int MAX_BUFFERED_LINKS = 20_000;

    private static final int MAX_REMEMBERED_FRAMES = 50_000;

    private final boolean polar, separatedBySpaces;
    private final CsvIndexColumn indexColumn;
    private final String groupedBy;
    private final Consumer<DocumentValue> consumer;
    private final Consumer<String> warn;
    private final LargeDocumentLock largeDocumentLock;
    private final Map<String, Map<List<String>, List<CsvReading>>> bufferedFrames = new LinkedHashMap<>();
    private final Set<String> emittedFrames = new LinkedHashSet<>();
    private final Function<String, End> endOf;
    private final CsvMissingRowCheck missingRows;
    private int bufferedLinks;

    /** Whether any row so far has had this part. A column with only empty cells counts as left out. */
    private boolean hasRe, hasIm;

    private boolean hasDatedRows, hasPartialLinks;
    private @Nullable DocumentValue undatedRow, halfEmptyRow;
    private @Nullable CsvReading newest;

    private CsvFrameReader(
            CsvTable table,
            Function<String, End> endOf,
            boolean joinsFrames,
            Consumer<DocumentValue> consumer,
            Consumer<String> warn,
            LargeDocumentLock largeDocumentLock)
            throws IOException {
        indexColumn = new CsvIndexColumn(table, warn);
        separatedBySpaces = table.isSeparatedBySpaces();
        this.endOf = endOf;
        missingRows = new CsvMissingRowCheck(endOf, joinsFrames, warn);
        this.warn = warn;
        this.largeDocumentLock = largeDocumentLock;
        this.consumer = consumer;
        List<String> columns = table.columns().stream()
                .filter(column -> !column.equals(CsvIndexColumn.NAME))
                .toList();
        polar = columns.contains("db")
                && !columns.contains("im")
                && (columns.contains("deg") || !columns.contains("re"));
        groupedBy = columns.contains("frame") ? "frame" : columns.contains("time") ? "time" : "";
        if (polar ? !columns.contains("deg") : !columns.contains("re") && !columns.contains("im")) {
            throw table.headerError("needs " + VALUE_COLUMNS + ", as in " + HEADER);
        }
        if (groupedBy.isEmpty() && columns.stream().anyMatch(column -> column.matches(".*(time|date|frame).*"))) {
            throw table.headerError(
                    "has no column named just time or frame, so its frames cannot be told apart: use time for RFC 3339 or Unix seconds or milliseconds, and frame for anything else");
        }
        List<String> ignored = columns.stream()
                .filter(column -> !column.isEmpty() && !COLUMNS.contains(column))
                .map(table::heading)
                .toList();
        if (!polar && !columns.contains("im") && columns.stream().anyMatch(IMAGINARY_OR_PHASE.asMatchPredicate())) {
            throw table.headerError(
                    "has re without im, beside a column that looks like an imaginary part or a phase: it needs "
                            + VALUE_COLUMNS);
        }
        if (!ignored.isEmpty()) {
            warn.accept(String.valueOf(table.headerError("has columns that are ignored: "
                            + String.join(", ", ignored.subList(0, Math.min(10, ignored.size())))
                            + "; the known columns are " + String.join(", ", COLUMNS))
                    .getMessage()));
        }
    }

    /**
     * @param endOf gives the subcoils that a node has
     * @param joinsFrames whether the site has a frame window
     */
    static void readEach(
            BufferedReader text,
            Function<String, End> endOf,
            boolean joinsFrames,
            Consumer<DocumentValue> consumer,
            Consumer<String> warn)
            throws IOException {
        CsvTable table = CsvTable.open(
                text,
                CsvFrameReader::columnName,
                List.of("tx", "rx"),
                "this is not valid JSON, nor CSV with a header such as " + HEADER);
        try (LargeDocumentLock largeDocumentLock = new LargeDocumentLock()) {
            CsvFrameReader frames = new CsvFrameReader(table, endOf, joinsFrames, consumer, warn, largeDocumentLock);
            table.forEachRow(
                    Stream.concat(COLUMNS.stream(), Stream.of(CsvIndexColumn.NAME))
                            .toList(),
                    frames::add);
            frames.finish();
        }
    }

    private static String columnName(String heading) {
        String letters = CsvTable.normaliseHeading(heading);
        return COLUMN_ALIASES.getOrDefault(letters, letters);
    }

    private void checkTime(DocumentValue time) {
        if (ROUNDED_TIME.matcher(time.text()).matches()) {
            throw time.error(
                    "is " + time + ", which a spreadsheet has rounded: show all of its digits, and save again");
        }
        if (separatedBySpaces && EIGHT_DIGIT_TIME.matcher(time.text()).matches()) {
            throw time.error(
                    "is " + time + ", which is rounded to 100 seconds: save all of its digits, as with -double");
        }
    }

    /** Files that were joined have their header again. Nodes may be called tx and rx too, but then have numbers. */
    private static boolean isRepeatedHeader(DocumentValue row) {
        return row.required("tx").text().equalsIgnoreCase("tx")
                && row.required("rx").text().equalsIgnoreCase("rx")
                && VALUE_HEADINGS.stream()
                        .flatMap(column -> row.optional(column).stream())
                        .anyMatch(cell -> VALUE_HEADINGS.contains(columnName(cell.text())));
    }

    private void add(DocumentValue row) {
        boolean hasOnlyIndex =
                row.fields().size() == 1 && row.optional(CsvIndexColumn.NAME).isPresent();
        if (hasOnlyIndex || isRepeatedHeader(row)) {
            return;
        }
        indexColumn.check(row);
        row.optional("time").ifPresent(this::checkTime);
        String key = groupedBy.isEmpty()
                ? ""
                : groupedBy.equals("time")
                        ? row.optional("time")
                                .map(time -> TimeFormat.read(time).toString())
                                .orElse("")
                        : row.required("frame").text();
        if (groupedBy.equals("time")) {
            hasDatedRows |= !key.isEmpty();
            undatedRow = undatedRow == null && key.isEmpty() ? row : undatedRow;
        }
        if (emittedFrames.contains(key)) {
            throw row.error("belongs to a frame whose other rows are far above it: sort the file by " + groupedBy);
        }
        int entry = 3 * axis(row, "rx") + axis(row, "tx");
        List<CsvReading> readings = bufferedFrames
                .computeIfAbsent(key, frame -> new LinkedHashMap<>())
                .computeIfAbsent(
                        List.of(row.required("tx").text(), row.required("rx").text()), ends -> new ArrayList<>(1));
        // If this matrix entry is already filled, the row belongs to a repeated reading of the same link.
        int repeat = readings.size();
        while (repeat > 0 && !readings.get(repeat - 1).hasRow(entry)) {
            repeat--;
        }
        if (repeat == readings.size()) {
            readings.add(new CsvReading(row));
            bufferedLinks++;
        }
        largeDocumentLock.acquireFor(bufferedLinks * VALUES_PER_LINK);
        fill(readings.get(repeat), entry, row);
        while (bufferedLinks > MAX_BUFFERED_LINKS && bufferedFrames.size() > 1) {
            emitOldestFrame();
        }
        if (bufferedLinks > FrameReader.MAX_LINKS) {
            throw row.overLimit("is past the limit of " + FrameReader.MAX_LINKS + " links in a frame");
        }
    }

    private void fill(CsvReading reading, int entry, DocumentValue row) {
        double first = valueCell(row, polar ? "db" : "re")
                .map(cell -> polar ? cell.numberBetween(-1000, 100) : cell.number())
                .orElse(Double.NaN);
        double second =
                valueCell(row, polar ? "deg" : "im").map(DocumentValue::number).orElse(Double.NaN);
        if (halfEmptyRow == null && Double.isNaN(first) != Double.isNaN(second)) {
            halfEmptyRow = row;
        }
        hasRe |= polar || !Double.isNaN(first);
        hasIm |= polar || !Double.isNaN(second);
        if (polar) {
            double size = Math.pow(10, first / 20), phase = Math.toRadians(second);
            reading.fill(entry, row, size * Math.cos(phase), size * Math.sin(phase));
        } else {
            reading.fill(entry, row, first, second);
        }
        newest = reading;
    }

    /** Other programs write a word where a value is missing, but the same word can also come from a fault. */
    private Optional<DocumentValue> valueCell(DocumentValue row, String column) {
        Optional<DocumentValue> cell = row.optional(column);
        if (cell.isPresent() && NO_VALUE.contains(cell.get().text())) {
            throw cell.get()
                    .error("must be a finite number, but is " + cell.get()
                            + (separatedBySpaces ? ": write \"\"" : ": leave the cell empty")
                            + " if it was not measured");
        }
        return cell;
    }

    /** Reads the subcoil of a row's "tx" or "rx" end. A node with a single coil needs none. */
    private int axis(DocumentValue row, String side) {
        String column = side + "_axis";
        if (row.optional(column).isEmpty()) {
            End end = endOf.apply(row.required(side).text());
            if (end.isSingleCoil()) {
                return end.axes().charAt(0) - 'x';
            }
        }
        DocumentValue cell = row.required(column, "only a node with a single coil in coil.axes may leave it out");
        String text = cell.text().toLowerCase(Locale.ROOT).replaceFirst("[.,]0+(e\\+0+)?$", "");
        int index = text.length() == 1 ? "xyz123".indexOf(text) : -1;
        if (index < 0) {
            throw cell.mustBe("x, y or z, or 1, 2 or 3");
        }
        return index % 3;
    }

    private void finish() {
        while (!bufferedFrames.isEmpty()) {
            emitOldestFrame();
        }
        if (newest != null) {
            missingRows.finish(newest);
        }
        if (halfEmptyRow != null && hasRe && hasIm) {
            warn.accept(halfEmptyRow.describe("has only one of " + (polar ? "db and deg" : "re and im")
                    + ", so its entry counts as not measured: write 0 for a part that is zero"));
        }
    }

    /**
     * Rows without a time form a frame of their own. Among dated rows, that is safe only if their links are whole,
     * because a spreadsheet may give a scan's time on its first row alone.
     */
    private void checkUndatedRows(Collection<List<CsvReading>> frame) {
        hasPartialLinks |= frame.stream()
                .flatMap(List::stream)
                .anyMatch(reading -> !reading.rows().isFull());
        if (undatedRow != null && hasDatedRows && hasPartialLinks) {
            throw undatedRow.error(
                    "has no time, but other rows have one, so its frame is unknown: give every row its time");
        }
    }

    private void emitOldestFrame() {
        String key = bufferedFrames.keySet().iterator().next();
        Collection<List<CsvReading>> frame =
                requireNonNull(bufferedFrames.remove(key)).values();
        checkUndatedRows(frame);
        frame.forEach(repeats -> missingRows.add(repeats, newest));
        List<DocumentValue> links = frame.stream()
                .flatMap(List::stream)
                .map(reading -> reading.toLink(hasRe, hasIm))
                .toList();
        bufferedLinks -= links.size();
        emittedFrames.add(key);
        if (emittedFrames.size() > MAX_REMEMBERED_FRAMES) {
            emittedFrames.remove(emittedFrames.iterator().next());
        }
        consumer.accept(links.get(0).object(Map.of("links", links.get(0).list(links))));
    }
}
