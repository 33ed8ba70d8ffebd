package dev.coilfix.server.cli;

import static java.util.Objects.requireNonNull;

import dev.coilfix.core.estimation.Estimator;
import dev.coilfix.core.geometry.Rotation;
import dev.coilfix.server.format.ApiSpelling;
import dev.coilfix.server.format.InputException;
import dev.coilfix.server.format.pose.PoseJson;
import dev.coilfix.server.format.pose.PoseReport;
import dev.coilfix.server.format.pose.PoseStage;
import dev.coilfix.server.frame.FrameReader;
import dev.coilfix.server.pipeline.solve.EstimatorKind;
import dev.coilfix.server.pipeline.solve.FrameSolver;
import dev.coilfix.server.pipeline.solve.SolvedFrame;
import dev.coilfix.server.site.Site;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.HashSet;
import java.util.Map;
import java.util.Set;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** {@code coilfix locate}: solves the frames of a file without a server, and prints the poses. */
@Command(name = "locate", description = "Turns frames into poses, as JSON Lines.")
final class LocateCommand extends AbstractSubcommand {
    private static final int MAX_WARNINGS = 20;
    private static final Pattern NUMBER = Pattern.compile("\\b\\d+\\b");

    @Mixin
    private final SiteFileOptions siteOption = new SiteFileOptions();

    @Option(
            names = "--estimator",
            paramLabel = "E",
            description =
                    "pairML, turboLS, numLS or multilateration. By default, pairML for --stage instant and otherwise turboLS.")
    private @Nullable String estimatorName;

    @Option(
            names = "--stage",
            paramLabel = "S",
            description = "instant (pairML), refined (turboLS, the default) or tracked (refined, then filtered).")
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
            description = "One frame, an array of frames, JSON Lines or CSV; - reads standard input.")
    private @Nullable Path framesFile;

    private final Map<String, Rotation> lastOrientations = new HashMap<>();
    private final Set<String> printedWarnings = new HashSet<>();
    private long frameCount;

    @Override
    public void run() {
        PoseStage requestedStage = stageName == null ? null : PoseStage.parse("--stage", stageName);
        EstimatorKind kind = kind(requestedStage);
        Site site = siteOption.read();
        FrameSolver solver = new FrameSolver(siteOption.id(), site, requestedStage == PoseStage.TRACKED);
        Estimator estimator = kind.create(site.network(), !noCooperation, starts);
        FrameReader reader = FrameReader.ofFile(site);
        RecordingDiagnosis diagnosis = new RecordingDiagnosis(site.network());
        try {
            InputFileReader.read(requireNonNull(framesFile), in -> {
                reader.readEach(in, frame -> {
                    SolvedFrame solved = solver.solveRecorded(frame, frameCount++, estimator, kind.stage());
                    print(solver, solved);
                    diagnosis.add(solved, kind);
                });
                return frameCount;
            });
        } finally {
            reader.warnings().forEach(warning -> err().println("coilfix: warning: " + warning));
        }
        diagnosis.problem().ifPresent(problem -> err().println("coilfix: diagnosis: " + problem));
    }

    private void print(FrameSolver solver, SolvedFrame result) {
        print(result.poses().stream()
                .map(this::withContinuousSign)
                .map(PoseJson::write)
                .toList());
        // A recording usually repeats a warning thousands of times, with other numbers in it.
        for (String warning : solver.warningsOf(result)) {
            if (printedWarnings.size() < MAX_WARNINGS
                    && printedWarnings.add(NUMBER.matcher(warning).replaceAll(""))) {
                err().println("coilfix: warning: frame " + result.input().frame() + ": " + warning);
            }
        }
    }

    private PoseReport withContinuousSign(PoseReport pose) {
        if (!pose.estimate().isLocated()) {
            return pose;
        }
        Rotation last = lastOrientations.get(pose.agent());
        PoseReport signed = last == null ? pose : pose.withSignNearest(last);
        lastOrientations.put(pose.agent(), signed.agentPose().orientation());
        return signed;
    }

    private EstimatorKind kind(@Nullable PoseStage stage) {
        if (estimatorName == null) {
            return stage == PoseStage.INSTANT ? EstimatorKind.PAIR_ML : EstimatorKind.TURBO_LS;
        }
        EstimatorKind kind = EstimatorKind.parse("--estimator", estimatorName);
        if (stage != null && (stage == PoseStage.INSTANT) != (kind.stage() == PoseStage.INSTANT)) {
            throw new InputException("--estimator " + kind + " gives " + ApiSpelling.of(kind.stage())
                    + " poses, but --stage is " + stageName + ": leave one of them out");
        }
        return kind;
    }
}
