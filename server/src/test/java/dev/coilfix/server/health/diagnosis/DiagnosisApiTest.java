package dev.coilfix.server.health.diagnosis;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.coilfix.core.simulation.Simulator;
import dev.coilfix.server.ApiClient;
import dev.coilfix.server.CalibrationSamples;
import dev.coilfix.server.Samples;
import dev.coilfix.server.TestServer;
import dev.coilfix.server.frame.FrameWriter;
import java.time.Duration;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ObjectNode;

@Tag("api")
class DiagnosisApiTest {
    private final ApiClient api = TestServer.API;

    private JsonNode awaitCause(String site, String cause) {
        return await().atMost(Duration.ofSeconds(30))
                .pollInterval(Duration.ofMillis(50))
                .until(
                        () -> api.get(site + "/diagnosis").json(),
                        json -> json.get("cause").asString().equals(cause));
    }

    @Test
    void aBumpedAnchorIsNamedAfterOneShortUploadUntilTheSiteChanges() {
        ObjectNode document = Samples.site();
        document.withObject("/anchors/2/position").put("x", 0.80);
        String site = api.newSite(document);
        assertThat(api.get(site + "/diagnosis").json().get("cause").asString()).isEqualTo("noData");

        api.post(site + "/measurements", CalibrationSamples.frames(5, 3)).poses();
        JsonNode diagnosis = api.get(site + "/diagnosis").json();
        assertThat(diagnosis.get("cause").asString()).isEqualTo("bumpedAnchor");
        assertThat(diagnosis.get("nodes").toString()).isEqualTo("[\"a2\"]");
        assertThat(diagnosis.get("description").asString()).containsPattern("about (4[5-9]|5[0-5]) mm");
        assertThat(diagnosis.get("nextStep").asString()).startsWith("Put a2 back");
        assertThat(diagnosis.get("frames").asInt()).isEqualTo(5);

        api.put(site, Samples.site());
        awaitCause(site, "noData");
        api.send("DELETE", site, "");
        api.get(site + "/diagnosis").assertProblem(404, ApiClient.idOf(site));
    }

    @Test
    void aFlippedSignGetsAHintInTheDiagnosisWordsAndTheDiagnosisMovesOnWhenItIsFixed() {
        String site = api.newSite(Samples.site());
        Simulator simulator = new Simulator(Samples.ROOM, 1);
        String flipped = Samples.lines(
                4,
                i -> FrameWriter.write(simulator.measure(simulator.randomPoses(1)).stream()
                        .map(link -> link.withValues(link.re(), link.im().times(-1)))
                        .toList()));

        String warnings =
                api.post(site + "/measurements", flipped).json().get("warnings").toString();
        assertThat(warnings)
                .contains(
                        "sign of im",
                        awaitCause(site, "wrongPhase").get("nextStep").asString());

        api.post(site + "/measurements", CalibrationSamples.frames(12, 1)).poses();
        assertThat(awaitCause(site, "ok").get("nodes")).isEmpty();
    }
}
