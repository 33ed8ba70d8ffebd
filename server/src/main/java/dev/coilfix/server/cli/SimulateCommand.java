package dev.coilfix.server.cli;

import dev.coilfix.core.geometry.Pose;
import dev.coilfix.core.network.Network;
import dev.coilfix.core.simulation.Simulator;
import dev.coilfix.server.frame.FrameWriter;
import dev.coilfix.server.json.Words;
import java.util.List;
import java.util.Map;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

@Command(
        name = "simulate",
        description = "Makes frames of agents at random poses, with the truth as references, as JSON Lines.")
final class SimulateCommand extends Subcommand {
    @Mixin
    private final SiteOption siteOption = new SiteOption();

    @Option(
            names = "--frames",
            paramLabel = "N",
            defaultValue = "1",
            description = "Frames, each with new poses (default: ${DEFAULT-VALUE}).")
    private int frames;

    @Mixin
    private final SimulationOptions options = new SimulationOptions();

    @Override
    public void run() {
        Words.between("--frames", frames, 1, Integer.MAX_VALUE);
        Network network = siteOption.read().network();
        int agents = options.agents(network);
        Simulator simulator = new Simulator(network, options.seed);
        SimulationOptions.run(() -> {
            for (int frame = 0; frame < frames; frame++) {
                Map<String, Pose> truth = simulator.randomPoses(agents);
                print(List.of(FrameWriter.write(simulator.measure(truth), truth)));
            }
        });
    }
}
