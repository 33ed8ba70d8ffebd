package dev.coilfix.server.cli;

import static org.assertj.core.api.Assertions.assertThat;

import dev.coilfix.server.EnvironmentSamples;
import dev.coilfix.server.Samples;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ObjectNode;

/** Tests the commands that simulate a calibrated site. */
class SimulatedNetworkTest {
    @TempDir
    Path folder;

    @Test
    void simulateLeavesBothOutAndWarns() throws IOException {
        assertSameAsInFreeSpace("simulate --agents 1");
    }

    @Test
    @Tag("building")
    void evaluateLeavesBothOutOfTheEstimatorsToo() throws IOException {
        assertSameAsInFreeSpace("evaluate --agents 1 --trials 5 --estimator turboLS --json");
    }

    private void assertSameAsInFreeSpace(String command) throws IOException {
        Path learned = Files.writeString(
                folder.resolve("site.json"), EnvironmentSamples.site(2, 1, 1, 1).toString());

        CommandRun inBuilding = run(command, learned), inFreeSpace = run(command, Samples.SITE_FILE);

        assertThat(withoutTimes(inBuilding)).isNotEmpty().isEqualTo(withoutTimes(inFreeSpace));
        assertThat(inBuilding.err()).contains("leaves out the site's environment");
        assertThat(inFreeSpace.err()).doesNotContain("warning");
    }

    private static CommandRun run(String command, Path site) {
        return CommandRun.of(Stream.concat(Stream.of(command.split(" ")), Stream.of("--site", site.toString()))
                .toArray(String[]::new));
    }

    private static String withoutTimes(CommandRun run) {
        return run.out().replaceAll("\"medianMicros\":[^,]*", "");
    }

    @Test
    void aCalibratedRigsSimulatedFramesAreLocatedByTheSameSite() throws IOException {
        ObjectNode document = Samples.site().put("coilSpread", 0.001).setAll((ObjectNode) Samples.parse("""
                {"agents": [{"id": "g0", "coil": {"axes": "z"}}, {"id": "g1", "coil": {"axes": "xy"}}],
                 "offsets": [{"tx": "g1", "rx": "a0", "im": [[2e-4, -2e-4], [1e-4, 3e-4], [0, 2e-4]]},
                             {"tx": "g1", "rx": "gone", "im": [[2e-4, -2e-4], [1e-4, 3e-4], [0, 2e-4]]}]}"""));
        document.withObject("coil")
                .set("subcoils", Samples.parse("{\"y\": {\"gain\": 2}, \"z\": {\"gain\": 3, \"txPhaseRad\": 1}}"));
        Path site = Files.writeString(folder.resolve("site.json"), document.toString());
        CommandRun simulated = run("simulate", site);
        Path frames = Files.writeString(folder.resolve("frames.jsonl"), simulated.out());

        List<JsonNode> poses = CommandRun.of("locate", "--site", site.toString(), frames.toString())
                .lines();

        assertThat(simulated.lines().get(0).at("/links/0/im/0/0").isNull()).isTrue();
        assertThat(simulated.err()).contains("offsets for \"gone\"");
        assertThat(poses).hasSize(2).allSatisfy(pose -> {
            assertThat(Samples.error(pose, simulated.lines().get(0))).isLessThan(0.005);
            assertThat(pose.get("residual").asDouble()).isLessThan(2);
            assertThat(pose.has("rejectedLinks")).isFalse();
        });
    }
}
