package dev.coilfix.server.cli;

import static org.assertj.core.api.Assertions.assertThat;

import dev.coilfix.server.EnvironmentSamples;
import dev.coilfix.server.Samples;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.stream.Stream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Tests the commands that simulate a site which has an environment and an output correction. */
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
}
