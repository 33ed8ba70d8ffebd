package dev.coilfix.server.history;

import dev.coilfix.server.format.CsvTable;
import java.math.BigDecimal;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.stream.Stream;
import tools.jackson.databind.JsonNode;

/** Formats the rows of one history download as CSV or as a TUM trajectory, one chunk at a time. */
final class HistoryExportWriter {
    private static final List<String> POSE_HEADER = List.of(
            "time",
            "agent",
            "frame",
            "status",
            "x",
            "y",
            "z",
            "qx",
            "qy",
            "qz",
            "qw",
            "positionErrorM",
            "orientationErrorRad",
            "links",
            "residual");
    /** It is used only where its last columns can have values, so that other files keep the columns that they had. */
    private static final List<String> LONG_POSE_HEADER = Stream.concat(
                    POSE_HEADER.stream(), Stream.of("axisX", "axisY", "axisZ", "calibrated"))
            .toList();

    private static final List<String> EVENT_HEADER =
            List.of("time", "agent", "frame", "event", "zone", "name", "x", "y", "z");
    private static final List<String> TUM_COLUMNS = POSE_HEADER.subList(4, 11);

    private final Format format;
    private final QuaternionSignAligner signs;
    private List<String> columns;
    private boolean headerWritten;
    private long lastUs = Long.MIN_VALUE;

    enum Format {
        JSON,
        CSV,
        TUM
    }

    private HistoryExportWriter(Format format, List<String> columns, boolean negatesFirst) {
        signs = new QuaternionSignAligner(negatesFirst);
        this.format = format;
        this.columns = columns;
    }

    /** @param mayBeUncalibrated whether the site tells calibrated agents from uncalibrated ones */
    static HistoryExportWriter ofPoses(Format format, boolean mayBeUncalibrated, HistoryRange range) {
        return new HistoryExportWriter(
                format, mayBeUncalibrated ? LONG_POSE_HEADER : POSE_HEADER, range.negatesFirst());
    }

    static HistoryExportWriter ofEvents() {
        return new HistoryExportWriter(Format.CSV, EVENT_HEADER, false);
    }

    String write(List<HistoryRecord> rows) {
        return format == Format.TUM ? tum(rows) : csv(rows);
    }

    /**
     * The TUM format has no status, so poses that are not ok are left out. Its times must increase strictly, so equal
     * times are put 1 microsecond apart.
     */
    private String tum(List<HistoryRecord> rows) {
        StringBuilder text = new StringBuilder();
        for (HistoryRecord row : rows) {
            if (row.json().get("status").asString().equals("ok")) {
                signs.align(row);
                lastUs = Math.max(lastUs + 1, row.cursor().timeUs());
                text.append(BigDecimal.valueOf(lastUs, 6).toPlainString());
                TUM_COLUMNS.forEach(column -> text.append(' ').append(cell(row, column)));
                text.append('\n');
            }
        }
        return text.toString();
    }

    private String csv(List<HistoryRecord> rows) {
        if (!headerWritten
                && rows.stream()
                        .anyMatch(row -> row.json().has("axis") || row.json().has("calibrated"))) {
            columns = LONG_POSE_HEADER;
        }
        List<List<String>> lines = new ArrayList<>(headerWritten ? List.of() : List.of(columns));
        headerWritten = true;
        rows.forEach(signs::align);
        rows.forEach(row ->
                lines.add(columns.stream().map(column -> cell(row, column)).toList()));
        return CsvTable.write(lines);
    }

    private static String cell(HistoryRecord row, String column) {
        JsonNode value = switch (column) {
            case "x", "y", "z" -> row.json().path("position").path(column);
            case "qx", "qy", "qz", "qw" -> row.json().path("orientation").path(column.substring(1));
            case "axisX", "axisY", "axisZ" ->
                row.json().path("axis").path(column.substring(4).toLowerCase(Locale.ROOT));
            default -> row.json().path(column);
        };
        String text = value.asString("");
        return switch (column) {
            case "name" -> CsvTable.escapeName(text);
            case "site", "agent", "zone" -> CsvTable.escapeId(text);
            default -> text;
        };
    }
}
