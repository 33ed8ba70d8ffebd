package dev.coilfix.server.cli;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import dev.coilfix.core.geometry.Vector3;
import dev.coilfix.server.OutsideData;
import dev.coilfix.server.Samples;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;
import tools.jackson.databind.JsonNode;

/** An independent simulator's slow scans, exchanged anchors and pauses in pivoting, from the command line. */
class SharedSurveyFaultsTest {
    private static String path(String name) {
        return OutsideData.path(name).toString();
    }

    private static Vector3 position(JsonNode pose) {
        JsonNode position = pose.get("position");
        return new Vector3(
                position.get("x").asDouble(),
                position.get("y").asDouble(),
                position.get("z").asDouble());
    }

    @ParameterizedTest
    @CsvSource({"with-rests, 0.005", "walking, 0.008"})
    void aSlowScanLeavesAGoodSitesAnchorsInPlace(String frames, double maxMoveM) throws IOException {
        JsonNode given = Samples.parse(Files.readString(OutsideData.path("slow-scan/site.json")))
                .get("anchors");

        CommandRun run = CommandRun.of(
                "calibrate", "--site", path("slow-scan/site.json"), path("slow-scan/" + frames + ".jsonl"));

        assertThat(run.status()).as(run.err()).isZero();
        assertThat(run.err()).contains("moved during its scan").doesNotContain("metal");
        JsonNode found = Samples.parse(run.out()).get("anchors");
        for (int i = 0; i < given.size(); i++) {
            assertThat(position(found.get(i)).distanceTo(position(given.get(i))))
                    .isLessThan(maxMoveM);
        }
    }

    @Test
    void exchangedAnchorsAreNamedAndTheRoomIsNotMirrored(@TempDir Path folder) throws IOException {
        String data = "field-cases/swapped-anchors/";

        CommandRun run = CommandRun.of(
                "calibrate", "--site", path(data + "site.json"), "--distance", "a0,a2,1.5", path(data + "walk.jsonl"));

        assertThat(run.err()).contains("a1 and a3 may be exchanged");
        Path site = Files.writeString(folder.resolve("site.json"), run.out());
        JsonNode pose = CommandRun.of("locate", "--site", site.toString(), path(data + "test.json"))
                .lines()
                .get(0);
        assertThat(position(pose).x()).isCloseTo(0.3, within(0.01));
    }

    @ParameterizedTest
    @ValueSource(strings = {"rest-0", "rest-240"})
    void pivotingFindsTheSameTipWithAndWithoutPauses(String frames) {
        String data = "field-cases/pivot-pauses/";

        JsonNode result = CommandRun.of(
                        "pivot", "--site", path(data + "site.json"), "--agent", "g0", path(data + frames + ".jsonl"))
                .lines()
                .get(0);

        assertThat(position(result.get("tip")).distanceTo(new Vector3(0.01, 0, -0.15)))
                .isLessThan(0.001);
    }
}
