package dev.coilfix.server.cli;

import static org.assertj.core.api.Assertions.assertThat;

import dev.coilfix.server.Samples;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.function.ToDoubleFunction;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import tools.jackson.databind.JsonNode;

class SimulateCommandTest {
    private static final String SITE = Samples.SITE_FILE.toString();

    @TempDir
    Path folder;

    private String saved(String frames) throws IOException {
        return Files.writeString(folder.resolve("frames.jsonl"), frames).toString();
    }

    private static CommandRun simulate(String flags) {
        return CommandRun.of(Stream.concat(Stream.of("simulate", "--site", SITE), Stream.of(flags.split(" ")))
                .toArray(String[]::new));
    }

    @Test
    void trackingReducesTheErrorOfSimulatedMotion() throws IOException {
        CommandRun frames = simulate("--agents 1 --frames 300 --rate 100 --scan-ms 9");
        List<JsonNode> truth = frames.lines();
        String file = saved(frames.out());
        ToDoubleFunction<String> error =
                stage -> CommandRun.of("locate", "--site", SITE, "--stage", stage, file).lines().stream()
                        .mapToDouble(pose ->
                                Samples.error(pose, truth.get(pose.get("frame").asInt())))
                        .sum();

        assertThat(error.applyAsDouble("tracked")).isLessThan(0.75 * error.applyAsDouble("refined"));
    }

    @ParameterizedTest
    @CsvSource(
            delimiter = '|',
            value = {
                "--bad-pairs 3 | rejectedLinks",
                "--metal 0.75,0.3,0.4,0.1 | rejectedLinks",
                "--range 0.4 | unlocated"
            })
    void simulatedDisturbancesShowInThePoses(String flags, String sign) throws IOException {
        assertThat(CommandRun.of(
                                "locate",
                                "--site",
                                SITE,
                                saved(simulate("--frames 3 " + flags).out()))
                        .out())
                .contains(sign);
        assertThat(CommandRun.of(
                                "locate",
                                "--site",
                                SITE,
                                saved(simulate("--frames 3").out()))
                        .out())
                .doesNotContain(sign);
    }

    private double medianError(String flags) throws IOException {
        CommandRun frames = simulate("--agents 5 --frames 10 " + flags);
        List<JsonNode> truth = frames.lines();
        double[] errors = CommandRun.of("locate", "--site", SITE, saved(frames.out())).lines().stream()
                .mapToDouble(
                        pose -> Samples.error(pose, truth.get(pose.get("frame").asInt())))
                .sorted()
                .toArray();
        return errors[errors.length / 2];
    }

    @Test
    void aBuildingMovesMostPosesOfASiteThatDoesNotKnowIt() throws IOException {
        assertThat(medianError("--seed 2")).isLessThan(0.002);
        assertThat(medianError("--seed 2 --building")).isBetween(0.005, 0.04);
    }

    @Test
    void pivotPrintsTheTip() throws IOException {
        JsonNode found = CommandRun.of(
                        "pivot", "--site", SITE, "--agent", "g0", saved(Samples.lines(200, Samples::pivoting)))
                .lines()
                .get(0);

        assertThat(Samples.position(found.get("tip")).distanceTo(Samples.TIP)).isLessThan(0.002);
    }

    @Test
    void badFlagsAreNamed() {
        simulate("--scan-ms 5").assertRefused("--rate");
        simulate("--metal 1,2").assertRefused("a centre and a radius");
        CommandRun.of("demo", "--scene", "cave").assertRefused("corridor");
    }
}
