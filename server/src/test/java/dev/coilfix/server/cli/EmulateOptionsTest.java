package dev.coilfix.server.cli;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.coilfix.core.geometry.Pose;
import dev.coilfix.server.format.GeometryJson;
import dev.coilfix.server.format.Json;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import tools.jackson.databind.JsonNode;

/** The flags of {@code coilfix emulate} for motion and for an analyser's circuit, and its file of true poses. */
class EmulateOptionsTest {
    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            nanovna-h --motion run | rest, walk
            nanovna-h --rest-seconds 3 | only with --motion stops
            nanovna-h --coils wound | matched, tuned
            nanovna-h --leakage-pf -1 | --leakage-pf must be between
            nanovna-h --noise-db 90 | --noise-db must be between
            nanovna-h --noise-db NaN | --noise-db must be between
            gateway --coils bare | only with an analyser
            """)
    void aWrongFlagIsRefused(String arguments, String message) {
        CommandRun.of(("emulate " + arguments).split(" ")).assertRefused(message);
    }

    @Test
    void theTruthHasALineForEachMoveAndForEachRest(@TempDir Path folder) throws IOException {
        Pose first = Pose.at(1, 2, 3), second = Pose.at(1, 2, 4);
        Iterator<Pose> poses = List.of(first, first, first, second).iterator();
        Path file = folder.resolve("truth.jsonl");

        assertThatThrownBy(() -> new TruePoseWriter(file).follow(() -> {
                    Pose pose = poses.next();
                    if (!poses.hasNext()) {
                        Thread.currentThread().interrupt();
                    }
                    return Map.of("g0", pose);
                }))
                .isInstanceOf(InterruptedException.class);

        List<JsonNode> lines =
                Files.readAllLines(file).stream().map(Json::parseTrusted).toList();
        assertThat(lines).extracting(line -> line.get("resting").asBoolean()).containsExactly(false, true, false);
        assertThat(lines)
                .extracting(line -> GeometryJson.storedPose(line.at("/references/g0")))
                .containsExactly(first, first, second);
    }
}
