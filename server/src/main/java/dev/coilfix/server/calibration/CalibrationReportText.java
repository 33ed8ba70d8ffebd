package dev.coilfix.server.calibration;

import dev.coilfix.core.calibration.Calibration;
import dev.coilfix.server.format.ApiSpelling;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.OptionalDouble;
import java.util.function.Function;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** Formats a calibration's report as plain text, for the terminal. */
public final class CalibrationReportText {
    private static final int MAX_LISTED_REJECTIONS = 20;

    private final List<String> lines = new ArrayList<>();

    private CalibrationReportText() {}

    public static String write(SiteCalibrationResult result) {
        Calibration calibration = result.calibration();
        CalibrationReportText text = new CalibrationReportText();
        String method = switch (calibration.method()) {
            case KNOWN_POSES -> "known poses";
            case SELF_SURVEY -> "self-survey";
            case MIXED -> "known poses and self-survey";
        };
        text.lines.add("Calibrated by " + method + " from " + calibration.frames() + " frames.");
        text.addList("Wiring faults", calibration.faults());
        text.addScores(calibration);
        text.addTable(
                List.of("Anchor", "moved, mm", "uncertainty", "turned, degrees", "uncertainty"),
                calibration.anchors().stream()
                        .map(move -> List.of(
                                move.id(),
                                formatNumber(1e3 * move.shift().norm()),
                                formatNumber(1e3 * move.uncertaintyM()),
                                formatNumber(Math.toDegrees(move.turnRad())),
                                formatNumber(Math.toDegrees(move.uncertaintyRad()))))
                        .toList());
        text.addTable(
                List.of("Coil", "gain", "tx phase", "rx phase", "axis", "centre", "size"),
                calibration.coils().stream()
                        .map(coil -> Stream.concat(
                                        Stream.of(coil.id()),
                                        coil.quantities().values().stream().map(ApiSpelling::of))
                                .toList())
                        .toList());
        text.lines.add(
                "A parameter that was not fitted keeps the site's value, because the frames confirm it or do not determine it.");
        text.lines.add(String.format(
                Locale.ROOT,
                "%nNoise %.3g, model error %s %% of the signal.",
                result.site().noiseSigma(),
                formatNumber(100 * result.site().modelError())));
        List<Calibration.RejectedFrame> rejected = calibration.rejectedFrames();
        text.addList(
                "Rejected frames: " + rejected.size()
                        + (rejected.size() > MAX_LISTED_REJECTIONS ? ", of which these are the first" : "")
                        + " (counted from 0)",
                rejected.stream()
                        .limit(MAX_LISTED_REJECTIONS)
                        .map(frame -> "frame " + result.inputIndexOf(frame) + ": " + frame.reason())
                        .toList());
        text.addList("Notes", calibration.notes());
        return String.join("\n", text.lines);
    }

    private void addScores(Calibration calibration) {
        Calibration.Score before = calibration.before(), after = calibration.after();
        List<List<String>> rows = new ArrayList<>();
        if (after.errorM().isPresent()) {
            rows.add(row("RMS error, mm", before.errorM(), after.errorM(), 1e3));
        } else {
            rows.add(row(
                    "RMS error estimated from residuals, mm", before.estimatedErrorM(), after.estimatedErrorM(), 1e3));
        }
        if (after.orientationErrorRad().isPresent()) {
            rows.add(row(
                    "RMS error, degrees",
                    before.orientationErrorRad(),
                    after.orientationErrorRad(),
                    Math.toDegrees(1)));
        }
        rows.add(row("RMS error bar, mm", before.errorBarM(), after.errorBarM(), 1e3));
        rows.add(row("Median residual", before.residual(), after.residual(), 1));
        rows.add(List.of("Poses ok, of " + after.poses(), String.valueOf(before.ok()), String.valueOf(after.ok())));
        addTable(List.of("On " + calibration.heldOutFrames() + " held-out frames", "before", "after"), rows);
    }

    private static List<String> row(String name, OptionalDouble before, OptionalDouble after, double unit) {
        Function<OptionalDouble, String> cell =
                value -> value.isPresent() ? formatNumber(unit * value.getAsDouble()) : "-";
        return List.of(name, cell.apply(before), cell.apply(after));
    }

    private static String formatNumber(double value) {
        return String.format(Locale.ROOT, value >= 1e3 && value < 1e6 ? "%.0f" : "%.3g", value);
    }

    private void addTable(List<String> heading, List<List<String>> body) {
        List<List<String>> rows =
                Stream.concat(Stream.of(heading), body.stream()).toList();
        lines.add("");
        for (List<String> row : rows) {
            lines.add(IntStream.range(0, row.size())
                    .mapToObj(column -> {
                        int width = rows.stream()
                                .mapToInt(each -> each.get(column).length())
                                .max()
                                .orElseThrow();
                        String padding = " ".repeat(width - row.get(column).length());
                        return column == 0 ? row.get(column) + padding : padding + row.get(column);
                    })
                    .collect(Collectors.joining("   ")));
        }
    }

    private void addList(String heading, List<String> items) {
        if (!items.isEmpty()) {
            lines.add("\n" + heading);
            items.forEach(item -> lines.add("- " + item));
        }
    }
}
