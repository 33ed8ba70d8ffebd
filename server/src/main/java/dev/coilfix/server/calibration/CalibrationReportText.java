package dev.coilfix.server.calibration;

import dev.coilfix.core.calibration.Calibration;
import dev.coilfix.server.format.ApiSpelling;
import java.util.ArrayList;
import java.util.Collection;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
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
        boolean wholeSite =
                calibration.anchors().size() == result.site().anchors().size();
        String nodes = calibration.coils().stream().map(Calibration.CoilFit::id).collect(Collectors.joining(", "));
        text.lines.add("Calibrated " + (wholeSite ? "by " + method : "only " + nodes) + " from " + calibration.frames()
                + " frames.");
        text.addList("Wiring faults", calibration.faults());
        text.addScores(calibration);
        text.addList("Findings", calibration.findings());
        calibration.siteFrame().ifPresent(text::addSiteFrame);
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
                        .map(coil -> row(
                                coil.id(), coil.quantities().values().stream().map(ApiSpelling::of)))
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
        Calibration.Score after = calibration.after();
        Map<String, Calibration.Score> columns = new LinkedHashMap<>();
        columns.put("before", calibration.before());
        columns.put("after", after);
        calibration.withoutEnvironment().ifPresent(score -> columns.put("without environment", score));
        calibration.withoutOutputCorrection().ifPresent(score -> columns.put("without output correction", score));
        Collection<Calibration.Score> scores = columns.values();
        List<List<String>> rows = new ArrayList<>();
        if (after.errorM().isPresent()) {
            rows.add(figures("RMS error, mm", scores, Calibration.Score::errorM, 1e3));
        } else {
            rows.add(
                    figures("RMS error estimated from residuals, mm", scores, Calibration.Score::estimatedErrorM, 1e3));
        }
        if (after.orientationErrorRad().isPresent()) {
            rows.add(figures("RMS error, degrees", scores, Calibration.Score::orientationErrorRad, Math.toDegrees(1)));
        }
        rows.add(figures("RMS error bar, mm", scores, Calibration.Score::errorBarM, 1e3));
        rows.add(figures("Median residual", scores, Calibration.Score::residual, 1));
        rows.add(row("Poses ok, of " + after.poses(), scores.stream().map(score -> String.valueOf(score.ok()))));
        addTable(row("On " + calibration.heldOutFrames() + " held-out frames", columns.keySet().stream()), rows);
    }

    private static List<String> figures(
            String name,
            Collection<Calibration.Score> scores,
            Function<Calibration.Score, OptionalDouble> figure,
            double unit) {
        return row(
                name,
                scores.stream()
                        .map(figure)
                        .map(value -> value.isPresent() ? formatNumber(unit * value.getAsDouble()) : "-"));
    }

    private static List<String> row(String name, Stream<String> cells) {
        return Stream.concat(Stream.of(name), cells).toList();
    }

    private void addSiteFrame(Calibration.SiteFrameError error) {
        lines.add("\nThe site's frame is tied to the room within " + formatNumber(1e3 * error.positionM()) + " mm, "
                + formatNumber(Math.toDegrees(error.orientationRad())) + " degrees and "
                + formatNumber(100 * error.scale())
                + " % of scale (RMS).");
        lines.add("That error is common to all poses, so their error bars leave it out.");
    }

    private static String formatNumber(double value) {
        return String.format(Locale.ROOT, value >= 1e3 && value < 1e6 ? "%.0f" : "%.3g", value);
    }

    private void addTable(List<String> heading, List<List<String>> body) {
        if (body.isEmpty()) {
            return;
        }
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
