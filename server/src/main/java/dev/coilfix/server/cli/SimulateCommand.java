package dev.coilfix.server.cli;

import dev.coilfix.core.calibration.Reference;
import dev.coilfix.core.geometry.Pose;
import dev.coilfix.core.geometry.Vector3;
import dev.coilfix.core.network.Network;
import dev.coilfix.core.simulation.Layouts;
import dev.coilfix.core.simulation.Simulator;
import dev.coilfix.hardware.framing.Decimals;
import dev.coilfix.server.format.InputException;
import dev.coilfix.server.format.ParameterParser;
import dev.coilfix.server.frame.Frame;
import dev.coilfix.server.frame.FrameReader;
import dev.coilfix.server.frame.FrameWriter;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.DoubleFunction;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

/** {@code coilfix simulate}: prints simulated frames for a site, with the true poses as references. */
@Command(
        name = "simulate",
        description = "Makes frames of agents at random poses, with the true poses as references, as JSON Lines.")
final class SimulateCommand extends AbstractSubcommand {
    private static final double BAD_PAIR_DISTORTION = 0.3;

    /**
     * The time of the first frame with {@code --rate}. It is fixed so that a seed always gives the same file, and it is
     * in the past so that a server accepts it.
     */
    private static final Instant FIRST_TIME = Instant.parse("2020-01-01T00:00:00Z");

    @Mixin
    private final SiteFileOptions siteOption = new SiteFileOptions();

    @Option(
            names = "--frames",
            paramLabel = "N",
            defaultValue = "1",
            description = "The number of frames, each with new poses (default: ${DEFAULT-VALUE}).")
    private int frames;

    @Mixin
    private final SimulationOptions options = new SimulationOptions();

    @Option(names = "--range", paramLabel = "METRES", description = "Leave out the links that are longer than this.")
    private @Nullable Double range;

    @Option(
            names = "--bad-pairs",
            paramLabel = "N",
            description = "Distort this many random pairs of nodes in each frame by 30 %%.")
    private int badPairs;

    @Option(
            names = "--metal",
            paramLabel = "X,Y,Z,RADIUS",
            description = "Put a metal ball in the room. May be repeated.")
    private List<String> balls = new ArrayList<>();

    @Option(
            names = "--building",
            description = "Put a reinforced floor, a steel cabinet and a door frame around the 1.5 m cube that starts"
                    + " at the origin.")
    private boolean building;

    @Option(
            names = "--rate",
            paramLabel = "HZ",
            description = "Move the agents along smooth paths, with timestamped frames at this rate.")
    private @Nullable Double rate;

    @Option(
            names = "--scan-ms",
            paramLabel = "MS",
            description = "With --rate, measure each frame's links one after another over this time.")
    private double scanMs;

    @Override
    public void run() {
        ParameterParser.between("--frames", frames, 1, Integer.MAX_VALUE);
        Network network = SimulatedNetwork.of(siteOption.read(), err());
        int agents =
                options.agents(network, range == null ? SimulationOptions.MAX_FULLY_LINKED : FrameReader.MAX_AGENTS);
        if (rate == null && scanMs != 0) {
            throw new InputException("--scan-ms goes only with --rate");
        }
        Simulator simulator = simulator(network);
        SimulationOptions.run(() -> {
            if (rate != null) {
                printMoving(simulator, agents, ParameterParser.between("--rate", rate, 1e-3, 1e5));
                return;
            }
            for (int frame = 0; frame < frames; frame++) {
                Map<String, Pose> truth = simulator.randomPoses(agents);
                print(List.of(FrameWriter.write(simulator.measure(truth), truth)));
            }
        });
    }

    private Simulator simulator(Network network) {
        Simulator simulator = new Simulator(network, options.seed)
                .withBadPairs(ParameterParser.between("--bad-pairs", badPairs, 0, 1_000_000), BAD_PAIR_DISTORTION);
        for (String ball : balls) {
            double[] numbers = Arrays.stream(ball.split(",", -1))
                    .mapToDouble(word -> Decimals.parse(word.strip()).orElse(Double.NaN))
                    .toArray();
            if (numbers.length != 4
                    || !(numbers[3] > 0)
                    || Double.isNaN(Arrays.stream(numbers).sum())) {
                throw new InputException(
                        "--metal must be a centre and a radius in metres, such as 1.2,1.2,0.3,0.1, but is \"" + ball
                                + "\"");
            }
            simulator = simulator.withMetal(new Vector3(numbers[0], numbers[1], numbers[2]), numbers[3]);
        }
        if (building) {
            simulator = simulator.withConductors(Layouts.officeSteel());
        }
        return range == null ? simulator : simulator.withRange(ParameterParser.between("--range", range, 1e-3, 1e6));
    }

    private void printMoving(Simulator simulator, int agents, double hertz) {
        DoubleFunction<Map<String, Pose>> paths = simulator.randomPaths(agents);
        double scanS = ParameterParser.between("--scan-ms", scanMs, 0.0, 1e4) / 1e3;
        for (int frame = 0; frame < frames; frame++) {
            long micros = Math.round(frame * 1e6 / hertz);
            Map<String, Reference> truth = new LinkedHashMap<>();
            paths.apply(micros / 1e6).forEach((id, pose) -> truth.put(id, Reference.of(pose)));
            Frame scanned =
                    Frame.of(FIRST_TIME.plus(micros, ChronoUnit.MICROS), simulator.scan(paths, micros / 1e6, scanS));
            print(List.of(FrameWriter.write(new Frame(scanned.time(), scanned.readings(), truth))));
        }
    }
}
