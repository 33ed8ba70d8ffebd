package dev.coilfix.benchmarks;

import dev.coilfix.core.calibration.Calibrator;
import dev.coilfix.core.calibration.Observation;
import dev.coilfix.core.calibration.Reference;
import dev.coilfix.core.geometry.Pose;
import dev.coilfix.core.network.CoilModel;
import dev.coilfix.core.network.Environment;
import dev.coilfix.core.simulation.Layouts;
import dev.coilfix.core.simulation.PaperRoom;
import dev.coilfix.core.simulation.Simulator;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.openjdk.jmh.runner.RunnerException;
import tools.jackson.databind.json.JsonMapper;

/**
 * Measures what learning and using an environment cost in the simulated office, against free space in the same run. Its
 * arguments are a folder for its files and, for a quicker trial, a number of frames in place of the 200 that the
 * targets are set for. It exits with status 1 if a target is missed.
 */
public final class BuildingBenchmark {
    private static final int DEFAULT_FRAME_COUNT = 200, SURVEY_AGENTS = 5, SOLVED_AGENTS = 10;

    /** Each time is the best of this many runs. A first calibration also warms up the JIT compiler. */
    private static final int RUNS = 2;

    private final PerformanceTargetChecker targets = new PerformanceTargetChecker();
    private final Path folder;
    private final int frameCount;

    private record TimedCalibration(double seconds, Environment environment) {}

    private BuildingBenchmark(Path folder, int frameCount) {
        this.folder = folder;
        this.frameCount = frameCount;
    }

    public static void main(String[] arguments) throws IOException, InterruptedException, RunnerException {
        new BuildingBenchmark(
                        Path.of(arguments[0]),
                        arguments.length > 1 ? Integer.parseInt(arguments[1]) : DEFAULT_FRAME_COUNT)
                .run();
    }

    private void run() throws IOException, InterruptedException, RunnerException {
        System.out.printf("The heap is %d MB.%n", Runtime.getRuntime().maxMemory() >> 20);
        Simulator office = new Simulator(
                        SimulatedFrameSet.calibratedRoom(SURVEY_AGENTS).build(), 2)
                .withConductors(Layouts.officeSteel());
        List<Observation> frames =
                Stream.generate(() -> observe(office)).limit(10L * frameCount).toList();
        Environment learned = compareCalibrations("Known poses", frames);
        compareCalibrations(
                "Self-survey",
                frames.stream()
                        .map(frame -> new Observation(frame.links(), Map.of()))
                        .toList());
        compareSolves(learned);
        targets.atMost("KB in the site document", siteDocumentBytes() / 1e3, 500);
        targets.exit();
    }

    private static Observation observe(Simulator simulator) {
        Map<String, Pose> truth = simulator.randomPoses(SURVEY_AGENTS);
        Map<String, Reference> references = new LinkedHashMap<>();
        truth.forEach((id, pose) -> references.put(id, Reference.of(pose)));
        return new Observation(simulator.measure(truth), references);
    }

    /** Returns the environment that was learned from the smaller number of frames. */
    private Environment compareCalibrations(String method, List<Observation> frames) {
        Calibrator calibrator = new Calibrator(PaperRoom.network(CoilModel.LOOP));
        List<Observation> first = frames.subList(0, frameCount);
        TimedCalibration
                freeSpace = fastest(RUNS, calibrator.withoutEnvironment().withoutOutputCorrection(), first),
                few = fastest(RUNS, calibrator, first),
                many = fastest(1, calibrator, frames);
        if (few.environment.modes().isEmpty() || many.environment.modes().isEmpty()) {
            throw new IllegalStateException(
                    method + ": no modes were learned, so the times are not those of a building");
        }
        System.out.printf(
                "%s: %d frames %.1f s as free space and %.1f s as a building, %d frames %.1f s%n",
                method, frameCount, freeSpace.seconds, few.seconds, frames.size(), many.seconds);
        targets.atMost(method + ", building over free space", few.seconds / freeSpace.seconds, 10);
        targets.atMost(method + ", time for ten times the frames", many.seconds / few.seconds, 15);
        return few.environment;
    }

    private static TimedCalibration fastest(int runs, Calibrator calibrator, List<Observation> frames) {
        return Stream.generate(() -> {
                    long began = System.nanoTime();
                    Environment environment =
                            calibrator.calibrate(frames).network().environment();
                    return new TimedCalibration((System.nanoTime() - began) / 1e9, environment);
                })
                .limit(runs)
                .min(Comparator.comparingDouble(TimedCalibration::seconds))
                .orElseThrow();
    }

    private void compareSolves(Environment learned) throws RunnerException {
        Path file = folder.resolve("environment.json");
        JsonMapper.shared().writeValue(file, learned);
        double freeSpace = Double.POSITIVE_INFINITY, office = Double.POSITIVE_INFINITY;
        for (int run = 0; run < RUNS; run++) {
            freeSpace = Math.min(freeSpace, solveMicros("CALIBRATED", file));
            office = Math.min(office, solveMicros("OFFICE", file));
        }
        System.out.printf(
                "turboLS with covariances, %d agents: %.0f us in free space, %.0f us with %d planes and %d modes of %d sources%n",
                SOLVED_AGENTS,
                freeSpace,
                office,
                learned.planes().size(),
                learned.modes().size(),
                learned.sources().size());
        targets.atMost("turboLS, building over calibrated free space", office / freeSpace, 2);
    }

    private static double solveMicros(String model, Path environmentFile) throws RunnerException {
        return JmhResult.of(JmhResult.options("SolverBenchmark")
                        .forks(1)
                        .warmupIterations(JmhResult.LONG_WARM_UP_SECONDS)
                        .param("agents", String.valueOf(SOLVED_AGENTS))
                        .param("model", model)
                        .param("covariance", "true")
                        .param("environmentFile", environmentFile.toString()))
                .micros();
    }

    /** Only the server writes site documents, so this calibrates the office once more, from the command line. */
    private long siteDocumentBytes() throws IOException, InterruptedException {
        Path frames = folder.resolve("office.jsonl"), site = folder.resolve("office.json");
        runCommand(frames, "simulate", "--building", "--agents=" + SURVEY_AGENTS, "--frames=" + frameCount);
        runCommand(site, "calibrate", frames.toString());
        return Files.size(site);
    }

    private void runCommand(Path output, String... arguments) throws IOException, InterruptedException {
        Path log = folder.resolve("office.log");
        ProcessBuilder command =
                new ProcessBuilder("./coilfix").redirectOutput(output.toFile()).redirectError(log.toFile());
        command.command().addAll(List.of(arguments));
        command.command().add("--site=examples/paper-room.json");
        if (command.start().waitFor() != 0) {
            throw new IllegalStateException(command.command() + " failed: " + Files.readString(log));
        }
    }
}
