package dev.coilfix.server;

import static dev.coilfix.server.JarLauncher.awaitAddress;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.coilfix.core.geometry.Pose;
import java.time.Duration;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import tools.jackson.databind.JsonNode;

/** What a server still has after it is killed and started again. */
@Tag("process")
class RestartIT extends JarTestBase {
    @Test
    void whatWasAcknowledgedSurvivesAKillAndFrameNumbersGoOnRising() throws Exception {
        Process first = start("serve", "--port", "0", "--data-dir", "my data");
        ApiClient firstApi = awaitAddress(first), api = firstApi;
        String site = api.newSite(Samples.site().set("zones", Samples.parse("""
                [{"id": "left", "box": {"min": {"x": 0, "y": 0, "z": 0}, "max": {"x": 0.75, "y": 2, "z": 2}}}]""")));
        api.post(site + "/measurements?wait=refined", frameOfCart(0.5, 0)).poses();
        await().pollInterval(Duration.ofMillis(10)).until(() -> hasStoredZones(firstApi));
        assertThat(api.get(site + "/agents/cart/history").poses()).hasSize(1);
        long frameBefore = api.post(site + "/measurements", Samples.frame(1, 1))
                .poses()
                .get(0)
                .get("frame")
                .asLong();
        api.put(site + "/agents/g0", "{\"name\": \"Sonde № 1\"}");
        ApiClient.Reply before = api.get(site);
        String timed = api.post(site + "/recordings?seconds=0.01", "").header("Location");
        awaitStopped(api, timed);
        String stopped = api.post(site + "/recordings", "").header("Location");
        api.post(stopped + "/stop", "");
        String interrupted = api.post(site + "/recordings", "").header("Location");
        assertThat(api.get(interrupted).json().has("reason")).isFalse();
        first.destroyForcibly().waitFor();

        api = awaitAddress(start("serve", "--port", "0", "--data-dir", "my data"));
        assertThat(api.get(site).body()).isEqualTo(before.body()).contains("Sonde № 1");
        assertThat(api.get(site).header("ETag")).isEqualTo(before.header("ETag"));
        assertThat(api.post(site + "/measurements", Samples.frame(1, 1))
                        .poses()
                        .get(0)
                        .get("frame")
                        .asLong())
                .isGreaterThan(frameBefore);
        assertThat(awaitStopped(api, timed).has("reason")).isFalse();
        assertThat(awaitStopped(api, stopped).has("reason")).isFalse();
        assertThat(awaitStopped(api, interrupted).path("reason").asString()).contains("restarted");

        assertThat(api.post(site + "/measurements?wait=refined", frameOfCart(1, -1000))
                        .body())
                .contains("is older than");
        api.post(site + "/measurements?wait=refined", frameOfCart(0.5, 1) + "\n" + frameOfCart(1, 2))
                .poses();
        assertThat(api.get(site + "/zone-events").json().get("events"))
                .filteredOn(event -> event.get("agent").asString().equals("cart"))
                .map(event -> event.get("event").asString())
                .containsExactly("enter", "exit");
    }

    private static String frameOfCart(double x, int number) {
        return Samples.frameOf(Pose.at(x, 0.4, 0.5), number).toString().replace("g0", "cart");
    }

    private static boolean hasStoredZones(ApiClient api) {
        return api.metric("coilfix_store_written_total{store=\"zones\"}") > 0;
    }

    private static JsonNode awaitStopped(ApiClient api, String recording) {
        return await().pollDelay(Duration.ZERO)
                .until(
                        () -> api.get(recording).json(),
                        json -> json.get("state").asString().equals("stopped"));
    }

    @Test
    void jobsAndReportsSurviveAKillAndInterruptedOnesGoOn() throws Exception {
        Process first = start("serve", "--port", "0");
        ApiClient api = awaitAddress(first);
        String site = api.newSite(CalibrationSamples.wrongSite());
        String done = CalibrationSamples.create(api, site, "", CalibrationSamples.frames(60, 1));
        JsonNode before = CalibrationSamples.awaitState(api, done, "done");
        String capturing = CalibrationSamples.create(api, site, "?seconds=600", "");
        String running = CalibrationSamples.create(api, site, "", CalibrationSamples.frames(200, 3));
        first.destroyForcibly().waitFor();

        api = awaitAddress(start("serve", "--port", "0"));

        assertThat(api.get(done).json()).isEqualTo(before);
        assertThat(CalibrationSamples.awaitState(api, capturing, "collecting")
                        .get("reason")
                        .asString())
                .contains("server stopped");
        assertThat(CalibrationSamples.awaitState(api, running, "done")
                        .get("frames")
                        .asInt())
                .isEqualTo(200);
        assertThat(api.post(done + "/apply", "").json().get("applied").asBoolean())
                .isTrue();
    }
}
