package dev.coilfix.server.cli;

import static java.util.Objects.requireNonNull;

import dev.coilfix.core.calibration.Distance;
import dev.coilfix.server.calibration.AnchorDistanceFormat;
import dev.coilfix.server.calibration.CalibrationReportText;
import dev.coilfix.server.calibration.CalibrationScope;
import dev.coilfix.server.calibration.SiteCalibrationResult;
import dev.coilfix.server.format.Json;
import dev.coilfix.server.frame.Frame;
import dev.coilfix.server.frame.FrameReader;
import dev.coilfix.server.site.Site;
import dev.coilfix.server.site.SiteWriter;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/**
 * {@code coilfix calibrate}: calibrates a site from a file of frames without a server, and prints the calibrated site.
 */
@Command(name = "calibrate", description = "Calibrates a site. Prints the new site, and a report on standard error.")
final class CalibrateCommand extends AbstractSubcommand {
    @Mixin
    private final SiteFileOptions siteOption = new SiteFileOptions();

    @Option(
            names = "--distance",
            paramLabel = "A,B,METRES",
            description = "A tape-measured distance between two anchors, for a self-survey's scale. May be repeated.")
    private List<String> distances = new ArrayList<>();

    @Option(
            names = "--only",
            paramLabel = "ID[,ID...]",
            description = "Fit only these nodes, such as a new tag, and leave the rest of the site unchanged.")
    private List<String> only = new ArrayList<>();

    @Option(names = "--no-environment", description = "Assume free space. The new site then has no environment.")
    private boolean noEnvironment;

    @Option(names = "--no-output-correction", description = "Learn no output correction. The new site then has none.")
    private boolean noOutputCorrection;

    @Parameters(paramLabel = "FRAMES", description = "Frames with or without references; - reads standard input.")
    private @Nullable Path framesFile;

    @Override
    public void run() {
        Site site = siteOption.read();
        List<Distance> measured = AnchorDistanceFormat.parse("--distance", distances, site);
        CalibrationScope scope = new CalibrationScope(
                !noEnvironment, !noOutputCorrection, CalibrationScope.parseOnly("--only", only, site));
        FrameReader reader = FrameReader.ofCalibration(site);
        List<Frame> frames = new ArrayList<>();
        InputFileReader.read(requireNonNull(framesFile), in -> {
            reader.readEach(in, frames::add);
            return frames;
        });
        reader.warnings().forEach(warning -> err().println("coilfix: warning: " + warning));
        SiteCalibrationResult result;
        try (ProgressBar bar = new ProgressBar(err(), ProgressBar.isErrorOutputATerminal())) {
            result = SiteCalibrationResult.of(site, frames, measured, scope, bar::show);
        }
        out().print(Json.toIndented(SiteWriter.write(result.site())) + "\n");
        flush();
        err().println(CalibrationReportText.write(result));
    }
}
