package dev.coilfix.server.cli;

import dev.coilfix.core.network.CoilModel;
import dev.coilfix.core.network.Network;
import dev.coilfix.core.simulation.PaperRoom;
import dev.coilfix.server.cli.evaluation.EvaluationTablePrinter;
import dev.coilfix.server.cli.evaluation.MonteCarloEvaluation;
import dev.coilfix.server.format.InputException;
import dev.coilfix.server.format.ParameterParser;
import dev.coilfix.server.pipeline.solve.EstimatorKind;
import java.nio.file.Path;
import java.util.List;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import tools.jackson.databind.node.ObjectNode;

/** {@code coilfix evaluate}: runs a {@link MonteCarloEvaluation} of the estimators and prints its report. */
@Command(
        name = "evaluate",
        description =
                "Measures each estimator's error and time on simulated frames, and compares the error with its bound.")
final class EvaluateCommand extends AbstractSubcommand {
    /** Enough poses to estimate a median to about one per cent. */
    private static final int DEFAULT_POSES = 10_000;

    @Option(
            names = "--site",
            paramLabel = "FILE",
            description = "The site, as JSON or YAML. By default the paper's room, with dipoles.")
    private @Nullable Path siteFile;

    @Option(
            names = "--trials",
            paramLabel = "N",
            description = "Frames to simulate. By default, enough for 10,000 poses.")
    private @Nullable Integer trials;

    @Option(
            names = "--estimator",
            paramLabel = "E",
            description = "Evaluate only one: pairML, turboLS, numLS or multilateration.")
    private @Nullable String estimatorName;

    @Option(names = "--json", description = "Print JSON, which also has each estimator's error percentiles.")
    private boolean json;

    @Mixin
    private final SimulationOptions options = new SimulationOptions();

    @Override
    public void run() {
        Network network = siteFile == null
                ? PaperRoom.network(CoilModel.DIPOLE)
                : SimulatedNetwork.of(InputFileReader.site(siteFile).withAgentsEnrolled(), err());
        if (network.anchors().isEmpty()) {
            throw new InputException(siteFile + ": the site has no anchors, so nothing can be located");
        }
        int agents = options.agents(network);
        MonteCarloEvaluation evaluation = new MonteCarloEvaluation(
                network,
                agents,
                ParameterParser.between(
                        "--trials", trials == null ? DEFAULT_POSES / agents : trials, 1, 10_000_000 / agents),
                options.seed,
                estimatorName == null ? null : EstimatorKind.parse("--estimator", estimatorName));
        SimulationOptions.run(() -> {
            ObjectNode report;
            try (ProgressBar bar = new ProgressBar(err(), ProgressBar.isErrorOutputATerminal())) {
                report = evaluation.run(bar::show);
            }
            if (json) {
                print(List.of(report));
            } else {
                EvaluationTablePrinter.print(report, out());
            }
        });
    }
}
