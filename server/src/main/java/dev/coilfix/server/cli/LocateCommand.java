package dev.coilfix.server.cli;

import static java.util.Objects.requireNonNull;

import dev.coilfix.core.estimation.Estimator;
import dev.coilfix.core.estimation.Solution;
import dev.coilfix.server.frame.Frame;
import dev.coilfix.server.frame.FrameReader;
import dev.coilfix.server.json.InputException;
import dev.coilfix.server.json.Words;
import dev.coilfix.server.locate.EstimatorKind;
import dev.coilfix.server.locate.Scene;
import dev.coilfix.server.locate.SceneBuilder;
import dev.coilfix.server.pose.PoseJson;
import dev.coilfix.server.pose.PoseReport;
import dev.coilfix.server.pose.Stage;
import dev.coilfix.server.site.Site;
import java.nio.file.Path;
import java.util.List;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(name = "locate", description = "Turns frames into poses, as JSON Lines.")
final class LocateCommand extends Subcommand {
    @Mixin
    private final SiteOption siteOption = new SiteOption();

    @Option(
            names = "--estimator",
            paramLabel = "E",
            description = "pairML, turboLS, numLS or multilateration. By default, the stage's own.")
    private @Nullable String estimatorName;

    @Option(names = "--stage", paramLabel = "S", description = "instant (pairML) or refined (turboLS, the default).")
    private @Nullable String stageName;

    @Option(names = "--no-cooperation", description = "Ignore the links between agents.")
    private boolean noCooperation;

    @Option(
            names = "--starts",
            paramLabel = "N",
            defaultValue = "" + EstimatorKind.DEFAULT_STARTS,
            description = "Random starts for numLS (default: ${DEFAULT-VALUE}).")
    private int starts;

    @Parameters(
            paramLabel = "FRAMES",
            description = "One frame, an array of frames, or JSON Lines; - reads standard input.")
    private @Nullable Path framesFile;

    private long frames;
    private boolean warned;

    @Override
    public void run() {
        EstimatorKind kind = kind();
        Site site = siteOption.read();
        Estimator estimator = kind.create(site.network(), !noCooperation, starts);
        SceneBuilder scenes = new SceneBuilder(siteOption.id(), site);
        FrameReader reader = FrameReader.ofFile(site);
        try {
            InputFiles.read(requireNonNull(framesFile), in -> {
                reader.readEach(in, frame -> locate(frame, scenes, estimator, kind.stage()));
                return frames;
            });
        } finally {
            reader.warnings().forEach(warning -> err().println("coilfix: warning: " + warning));
        }
    }

    private void locate(Frame frame, SceneBuilder scenes, Estimator estimator, Stage stage) {
        Scene scene = scenes.build(frame, frames++);
        Solution solution = scene.solveWith(estimator);
        List<PoseReport> poses = scene.report(solution, stage);
        scenes.remember(poses);
        print(poses.stream().map(PoseJson::write).toList());
        // What is wrong with one frame of a recording is usually wrong with thousands.
        if (!warned && !solution.warnings().isEmpty()) {
            warned = true;
            solution.warnings()
                    .forEach(warning -> err().println("coilfix: warning: frame " + scene.frame() + ": " + warning));
        }
    }

    private EstimatorKind kind() {
        Stage stage = stageName == null ? null : Stage.parse("--stage", stageName);
        if (estimatorName == null) {
            return stage == Stage.INSTANT ? EstimatorKind.PAIR_ML : EstimatorKind.TURBO_LS;
        }
        EstimatorKind kind = EstimatorKind.parse("--estimator", estimatorName);
        if (stage != null && stage != kind.stage()) {
            throw new InputException("--estimator " + kind + " gives " + Words.spelling(kind.stage())
                    + " poses, but --stage is " + stageName + ": leave one of them out");
        }
        return kind;
    }
}
