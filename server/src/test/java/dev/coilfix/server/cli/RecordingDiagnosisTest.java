package dev.coilfix.server.cli;

import static org.assertj.core.api.Assertions.assertThat;

import dev.coilfix.server.CalibrationSamples;
import dev.coilfix.server.OutsideData;
import dev.coilfix.server.Samples;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.stream.Collectors;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;
import tools.jackson.databind.node.ObjectNode;

/** The diagnosis that {@code locate} prints after a file's poses. */
class RecordingDiagnosisTest {
    @TempDir
    Path folder;

    private static String diagnosis(Path site, Path frames, String estimator) {
        CommandRun run =
                CommandRun.of("locate", "--site", site.toString(), "--estimator", estimator, frames.toString());
        assertThat(run.lines()).isNotEmpty();
        return run.err()
                .lines()
                .filter(line -> line.startsWith("coilfix: diagnosis: "))
                .collect(Collectors.joining());
    }

    @ParameterizedTest
    @ValueSource(strings = {"turboLS", "pairML"})
    void aBumpedAnchorIsNamedWhicheverEstimatorIsUsed(String estimator) throws IOException {
        Path frames = Files.writeString(folder.resolve("frames.jsonl"), CalibrationSamples.frames(30, 2));
        ObjectNode bumped = Samples.site();
        bumped.withObject("/anchors/2/position").put("x", 0.80);

        assertThat(diagnosis(Samples.SITE_FILE, frames, estimator)).isEmpty();
        assertThat(diagnosis(Files.writeString(folder.resolve("site.json"), bumped.toString()), frames, estimator))
                .contains("bumpedAnchor", "Put a2 back");
    }

    @ParameterizedTest
    @CsvSource({
        "metal, frames, metal",
        "slow-scan, walking, motion",
        "slow-scan, with-rests, motion",
        "survey, frames, notCalibrated",
        "crosstalk, frames, notCalibrated"
    })
    void theScenesOfAnIndependentSimulatorGetTheirOwnCause(String scene, String frames, String cause) {
        assertThat(diagnosis(
                        OutsideData.path(scene + "/site.json"),
                        OutsideData.path(scene + "/" + frames + ".jsonl"),
                        "turboLS"))
                .startsWith("coilfix: diagnosis: " + cause + ": ");
    }
}
