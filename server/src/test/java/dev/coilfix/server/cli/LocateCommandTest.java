package dev.coilfix.server.cli;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import dev.coilfix.core.geometry.Pose;
import dev.coilfix.core.geometry.Rotation;
import dev.coilfix.core.geometry.Vector3;
import dev.coilfix.core.network.Coil;
import dev.coilfix.core.network.Network;
import dev.coilfix.core.simulation.Simulator;
import dev.coilfix.server.frame.FrameWriter;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.function.DoubleFunction;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import tools.jackson.databind.JsonNode;

/** Checks what {@code locate} carries from one frame of a file to the next. */
class LocateCommandTest {
    private static final String SITE = """
            {"frequencyHz": 500000, "noiseSigma": 1e-5, "coil": {"turns": 5, "diameterM": 0.05, "resistanceOhm": 0.054},
             "anchors": [{"id": "a0", "position": {"x": 0, "y": 0, "z": 0}}],
             "bounds": {"min": {"x": 0, "y": -1, "z": -1}, "max": {"x": 1, "y": 1, "z": 1}}}""";
    private static final Network NETWORK = Network.builder(500e3, 1e-5, Coil.ideal(5, 0.05, 0.054))
            .anchor("a0", Pose.at(0, 0, 0))
            .build();

    @TempDir
    Path folder;

    private static List<String> framesAt4Hz(int count, DoubleFunction<Pose> path) {
        Simulator simulator = new Simulator(NETWORK, 1);
        return IntStream.range(0, count)
                .mapToObj(frame -> FrameWriter.write(simulator.measure(Map.of("g0", path.apply(frame / 4.0))))
                        .put("time", 1.7e9 + frame / 4.0)
                        .toString())
                .toList();
    }

    private CommandRun locate(String stage, List<String> frames) throws IOException {
        return CommandRun.of(
                "locate",
                "--site",
                Files.writeString(folder.resolve("site.json"), SITE).toString(),
                "--stage",
                stage,
                Files.write(folder.resolve("frames.jsonl"), frames).toString());
    }

    @ParameterizedTest
    @ValueSource(strings = {"instant", "refined", "tracked"})
    void anUpsideDownToolKeepsItsQuaternionsSign(String stage) throws IOException {
        Pose hanging = new Pose(new Vector3(0.4, 0.1, 0), Rotation.fromEulerDegrees(0, 0, 180));

        assertThat(locate(stage, framesAt4Hz(20, time -> hanging)).lines().stream()
                        .map(pose -> Math.round(pose.at("/orientation/x").asDouble()))
                        .distinct())
                .hasSize(1);
    }

    @ParameterizedTest
    @ValueSource(strings = {"instant", "refined", "tracked"})
    void aToolThatStartedBehindItsAnchorRecoversWithAWarning(String stage) throws IOException {
        CommandRun run = locate(stage, framesAt4Hz(84, time -> {
            double bearing = Math.PI * Math.max(0, 1 - time / 4);
            return Pose.at(0.4 * Math.cos(bearing), 0.4 * Math.sin(bearing), 0.1);
        }));
        JsonNode last = run.lines().get(83);

        assertThat(last.get("status").asString()).isEqualTo("ok");
        assertThat(last.at("/position/x").asDouble()).isCloseTo(0.4, within(0.005));
        assertThat(run.err()).containsOnlyOnce("g0 was moved to its mirror image");
    }

    @Test
    void aFrameThatIsInTheFileSeveralTimesCountsOnce() throws IOException {
        String frame = framesAt4Hz(1, time -> Pose.at(0.4, 0.1, 0)).get(0);

        assertThat(locate("tracked", Stream.generate(() -> frame).limit(5).toList())
                        .lines())
                .hasSize(5)
                .extracting(pose -> pose.get("positionErrorM").asDouble())
                .satisfies(errors -> assertThat(errors.stream().distinct()).hasSize(1));
    }
}
