package dev.coilfix.server.cli;

import static java.util.Objects.requireNonNull;

import dev.coilfix.server.calibration.PivotPoseCollector;
import java.nio.file.Path;
import java.util.List;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** {@code coilfix pivot}: finds a tool's tip by pivot calibration, from a file of frames. */
@Command(name = "pivot", description = "Finds a tool's tip from frames in which the tool swings about it.")
final class PivotCommand extends AbstractSubcommand {
    @Mixin
    private final SiteFileOptions siteOption = new SiteFileOptions();

    @Option(names = "--agent", required = true, paramLabel = "ID", description = "The agent that is fixed to the tool.")
    private String agent = "";

    @Parameters(paramLabel = "FRAMES", description = "The frames; - reads standard input.")
    private @Nullable Path framesFile;

    @Override
    public void run() {
        PivotPoseCollector collector = new PivotPoseCollector(siteOption.read(), agent);
        InputFileReader.read(requireNonNull(framesFile), in -> {
            collector.read(in);
            return collector;
        });
        collector.warnings().forEach(warning -> err().println("coilfix: warning: " + warning));
        print(List.of(collector.finish().toJson()));
    }
}
