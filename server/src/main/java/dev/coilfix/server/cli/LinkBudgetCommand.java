package dev.coilfix.server.cli;

import dev.coilfix.core.circuit.LinkBudget;
import dev.coilfix.hardware.vna.SweepSettings;
import dev.coilfix.server.cli.CoilCircuitOptions.TunedCoil;
import dev.coilfix.server.format.ParameterParser;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

/** {@code coilfix link-budget}: prints a {@link LinkBudget} for coils and an analyser that the flags describe. */
@Command(
        name = "link-budget",
        sortOptions = false,
        description = {
            "Prints the signal, position error and range to expect of two three-axis coils on an analyser, and their tuning capacitors.",
            "A coil's flag takes one value for both coils, or the transmitter's and the receiver's, as in --turns 20,5."
        })
final class LinkBudgetCommand extends AbstractSubcommand {
    @Mixin
    private final CoilCircuitOptions coils = new CoilCircuitOptions();

    @Option(
            names = "--noise-db",
            paramLabel = "DB",
            defaultValue = "-80",
            description =
                    "The analyser's noise in one point of S21 at 1 kHz of IF bandwidth (default: ${DEFAULT-VALUE}).")
    private double noiseDb;

    @Option(
            names = "--averaging",
            paramLabel = "N",
            description = "The points averaged for each entry (default: ${DEFAULT-VALUE}).")
    private int averaging = SweepSettings.USUAL.points();

    @Option(names = "--bandwidth-hz", paramLabel = "HZ", description = "The IF bandwidth (default: 1000).")
    private double bandwidthHz = SweepSettings.USUAL.bandwidthHz();

    @Option(
            names = "--distance",
            split = ",",
            paramLabel = "METRES",
            description = "The distances between the coils' centres (default: a few around the range).")
    private List<Double> distances = new ArrayList<>();

    @Option(
            names = "--max-error-mm",
            paramLabel = "MM",
            defaultValue = "10",
            description = "The position error at which the range ends (default: ${DEFAULT-VALUE}).")
    private double maxErrorMm;

    @Option(names = "--json", description = "Prints JSON in place of text.")
    private boolean json;

    @Override
    public void run() {
        ParameterParser.between("--noise-db", noiseDb, -200, 0);
        ParameterParser.between("--averaging", averaging, 1, 1_000_000);
        ParameterParser.between("--bandwidth-hz", bandwidthHz, 0.01, 1e8);
        ParameterParser.between("--max-error-mm", maxErrorMm, 1e-3, 1e4);
        distances.forEach(distance -> ParameterParser.between("--distance", distance, 1e-3, 1e3));
        double noiseSigma = Math.pow(10, noiseDb / 20) * Math.sqrt(bandwidthHz / 1000 / averaging);
        TunedCoil tx = coils.end(0), rx = coils.end(1);
        LinkBudget budget = new LinkBudget(tx.coil(), tx.circuit(), rx.coil(), rx.circuit(), noiseSigma);
        LinkBudgetReport report = new LinkBudgetReport(
                tx, rx, budget, noiseSigma, maxErrorMm / 1e3, distances.isEmpty() ? usualDistances(budget) : distances);
        if (json) {
            print(List.of(report.toJson()));
        } else {
            out().print(report.toText());
            flush();
        }
        report.warnings().forEach(warning -> err().println("Warning: " + warning + "."));
    }

    /** Returns round distances from the nearest at which the model holds to well beyond the range. */
    private List<Double> usualDistances(LinkBudget budget) {
        double nearest = budget.nearestM(), farthest = 2 * Math.max(nearest, budget.rangeM(maxErrorMm / 1e3));
        return Stream.of(1, 10, 100, 1000, 10_000, 100_000)
                .flatMap(decade -> Stream.of(10, 15, 20, 30, 40, 50, 75).map(step -> step * decade / 1e4))
                .filter(distance -> LinkBudgetReport.isFarEnough(budget, distance) && distance <= farthest)
                .toList();
    }
}
