package dev.coilfix.server.frame;

import static java.util.Objects.requireNonNull;

import dev.coilfix.server.format.CsvTable;
import dev.coilfix.server.format.DocumentValue;
import dev.coilfix.server.format.LargeDocumentLock;
import dev.coilfix.server.format.TimeFormat;
import java.io.BufferedReader;
import java.io.IOException;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.function.Consumer;
import java.util.regex.Pattern;

/**
 * Reads frames from CSV, which has one row for each entry of a channel matrix. It groups the rows into documents with
 * the structure of JSON frames, so that {@link FrameReader} validates both formats in the same way.
 */
final class CsvFrameReader {
    private static final String HEADER = "time,tx,rx,tx_axis,rx_axis,re,im";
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

    /** Matches a spreadsheet's serial date, a count of days, in the years 2009 to 2064. */
    private static final Pattern SERIAL_DATE = Pattern.compile("[45]\\d{4}([.,]\\d*)?");

    private static final int LARGE_DOCUMENT_LINKS = 1000;

    /**
     * Frames are buffered until they hold this many links in total. So the rows of a file with at most this many links
     * may be in any order.
     */
    private static final int MAX_BUFFERED_LINKS = 20_000;

    private static final int MAX_REMEMBERED_FRAMES = 50_000;

    private final boolean polar;
    private final String groupedBy;
    private final Consumer<DocumentValue> consumer;
    private final Consumer<String> warn;
    private final LargeDocumentLock largeDocumentLock;
    private final Map<String, Map<List<String>, List<PartialReading>>> bufferedFrames = new LinkedHashMap<>();
    private final Set<String> emittedFrames = new LinkedHashSet<>();
    private int bufferedLinks;

    /** One link's channel matrix, while its nine rows are being collected. */
    private static final class PartialReading {
        private final DocumentValue first;
        private final double[] re = new double[9], im = new double[9];
        private final BitSet filled = new BitSet(9);

        PartialReading(DocumentValue first) {
            this.first = first;
        }

        DocumentValue toLink() {
            int missing = filled.nextClearBit(0);
            if (missing < 9) {
                throw first.error("begins the link from " + first.required("tx").text() + " to "
                        + first.required("rx").text() + ", but its frame has no row for tx_axis "
                        + "xyz".charAt(missing % 3) + " and rx_axis " + "xyz".charAt(missing / 3)
                        + ": a link needs all nine rows, with the same time or the same frame");
            }
            Map<String, DocumentValue> fields = new HashMap<>(first.fields());
            fields.keySet().retainAll(Set.of("tx", "rx", "time", "sigma"));
            fields.put("re", first.matrix(re));
            fields.put("im", first.matrix(im));
            return first.object(fields);
        }
    }

    private CsvFrameReader(
            CsvTable table,
            Consumer<DocumentValue> consumer,
            Consumer<String> warn,
            LargeDocumentLock largeDocumentLock) {
        this.warn = warn;
        this.largeDocumentLock = largeDocumentLock;
        this.consumer = consumer;
        List<String> columns = table.columns();
        polar = columns.contains("db") && !columns.contains("im");
        groupedBy = columns.contains("frame") ? "frame" : columns.contains("time") ? "time" : "";
        if (!columns.containsAll(List.of("tx_axis", "rx_axis", polar ? "deg" : "im"))) {
            throw table.headerError("needs tx_axis, rx_axis, and either re and im or db and deg, as in " + HEADER);
        }
        if (groupedBy.isEmpty() && columns.stream().anyMatch(column -> column.matches(".*(time|date|frame).*"))) {
            throw table.headerError("has no column named just time or frame, so its frames cannot be told apart");
        }
        List<String> ignored = columns.stream()
                .filter(column -> !column.isEmpty() && !COLUMNS.contains(column))
                .map(table::heading)
                .toList();
        if (!ignored.isEmpty()) {
            warn.accept(String.valueOf(table.headerError("has columns that are ignored: "
                            + String.join(", ", ignored.subList(0, Math.min(10, ignored.size())))
                            + "; the known columns are " + String.join(", ", COLUMNS))
                    .getMessage()));
        }
    }

    static void readEach(BufferedReader text, Consumer<DocumentValue> consumer, Consumer<String> warn)
            throws IOException {
        CsvTable table = CsvTable.open(
                text,
                heading -> COLUMN_ALIASES.getOrDefault(heading, heading),
                List.of("tx", "rx"),
                "this is not valid JSON, nor CSV with a header such as " + HEADER);
        try (LargeDocumentLock largeDocumentLock = new LargeDocumentLock()) {
            CsvFrameReader frames = new CsvFrameReader(table, consumer, warn, largeDocumentLock);
            table.forEachRow(COLUMNS, frames::add);
            while (!frames.bufferedFrames.isEmpty()) {
                frames.emitOldestFrame();
            }
        }
    }

    private void checkTime(DocumentValue time) {
        if (ROUNDED_TIME.matcher(time.text()).matches()) {
            throw time.error(
                    "is " + time + ", which a spreadsheet has rounded: show all of its digits, and save again");
        }
        if (bufferedFrames.isEmpty() && SERIAL_DATE.matcher(time.text()).matches()) {
            warn.accept(String.valueOf(
                    time.error("is " + time + ", which looks like a spreadsheet's date, but is read as Unix seconds")
                            .getMessage()));
        }
    }

    private void add(DocumentValue row) {
        if (row.required("tx").text().equalsIgnoreCase("tx")
                && row.required("rx").text().equalsIgnoreCase("rx")) {
            return;
        }
        row.optional("time").ifPresent(this::checkTime);
        String key = groupedBy.isEmpty()
                ? ""
                : groupedBy.equals("time")
                        ? row.optional("time")
                                .map(time -> TimeFormat.read(time).toString())
                                .orElse("")
                        : row.required("frame").text();
        if (emittedFrames.contains(key)) {
            throw row.error("belongs to a frame whose other rows are far above it: sort the file by " + groupedBy);
        }
        int entry = 3 * axis(row.required("rx_axis")) + axis(row.required("tx_axis"));
        List<PartialReading> readings = bufferedFrames
                .computeIfAbsent(key, frame -> new LinkedHashMap<>())
                .computeIfAbsent(
                        List.of(row.required("tx").text(), row.required("rx").text()), ends -> new ArrayList<>(1));
        // If this matrix entry is already filled, the row belongs to a repeated reading of the same link.
        int index = readings.size();
        while (index > 0 && !readings.get(index - 1).filled.get(entry)) {
            index--;
        }
        if (index == readings.size()) {
            readings.add(new PartialReading(row));
            bufferedLinks++;
        }
        if (bufferedLinks > LARGE_DOCUMENT_LINKS) {
            largeDocumentLock.acquire();
        }
        fill(readings.get(index), entry, row);
        while (bufferedLinks > MAX_BUFFERED_LINKS && bufferedFrames.size() > 1) {
            emitOldestFrame();
        }
        if (bufferedLinks > FrameReader.MAX_LINKS) {
            throw row.overLimit("is past the limit of " + FrameReader.MAX_LINKS + " links in a frame");
        }
    }

    private void fill(PartialReading reading, int entry, DocumentValue row) {
        if (!row.optional("sigma")
                .map(DocumentValue::number)
                .equals(reading.first.optional("sigma").map(DocumentValue::number))) {
            throw row.error("has a different sigma from its link's first row: give the same sigma on all nine rows");
        }
        reading.filled.set(entry);
        if (polar) {
            double size = Math.pow(10, row.required("db").numberBetween(-1000, 100) / 20),
                    phase = Math.toRadians(row.required("deg").number());
            reading.re[entry] = size * Math.cos(phase);
            reading.im[entry] = size * Math.sin(phase);
        } else {
            reading.re[entry] = row.optional("re").map(DocumentValue::number).orElse(0.0);
            reading.im[entry] = row.required("im").number();
        }
    }

    private static int axis(DocumentValue cell) {
        String text = cell.text().toLowerCase(Locale.ROOT).replaceFirst("[.,]0+$", "");
        int index = text.length() == 1 ? "xyz123".indexOf(text) : -1;
        if (index < 0) {
            throw cell.mustBe("x, y or z, or 1, 2 or 3");
        }
        return index % 3;
    }

    private void emitOldestFrame() {
        String key = bufferedFrames.keySet().iterator().next();
        List<DocumentValue> links = requireNonNull(bufferedFrames.remove(key)).values().stream()
                .flatMap(List::stream)
                .map(PartialReading::toLink)
                .toList();
        bufferedLinks -= links.size();
        emittedFrames.add(key);
        if (emittedFrames.size() > MAX_REMEMBERED_FRAMES) {
            emittedFrames.remove(emittedFrames.iterator().next());
        }
        consumer.accept(links.get(0).object(Map.of("links", links.get(0).list(links))));
    }
}
