package dev.coilfix.server.cli;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.coilfix.server.ApiClient;
import dev.coilfix.server.Samples;
import dev.coilfix.server.TestServer;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.List;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ObjectNode;

@Tag("storage")
@Tag("api")
class RecordAndReplayTest {
    private final ApiClient api = TestServer.API;
    private final String site = api.newSite(Samples.site());

    @TempDir
    Path folder;

    private static ObjectNode frame(int number) {
        return Samples.frame(1, number).put("time", 1_600_000_000 + number / 20.0);
    }

    private String recorded(int frames) throws IOException {
        api.post(site + "/measurements?wait=refined", frame(-1)).poses();
        String recording = api.post(site + "/recordings", "").header("Location");
        api.post(site + "/recordings", "").assertProblem(409, ApiClient.idOf(recording));
        api.post(site + "/measurements", Samples.lines(frames, RecordAndReplayTest::frame))
                .poses();
        assertThat(api.post(recording + "/stop", "").json().get("frames").asInt())
                .isEqualTo(frames);
        api.post(site + "/measurements?wait=refined", frame(frames)).poses();
        return saved(api.get(recording + "/frames").body());
    }

    private String saved(String frames) throws IOException {
        return Files.writeString(folder.resolve("recorded.jsonl"), frames).toString();
    }

    private List<JsonNode> history(String of) {
        return api.get(of + "/agents/g0/history").poses();
    }

    private static List<JsonNode> field(List<JsonNode> poses, String name) {
        return poses.stream().map(pose -> pose.get(name)).toList();
    }

    @Test
    void locateCalibrateAndReplayAllAcceptARecording() throws IOException {
        String file = recorded(150), other = api.newSite(Samples.site());
        List<JsonNode> live = history(site).subList(1, 151);

        assertThat(field(
                        CommandRun.of("locate", "--site", Samples.SITE_FILE.toString(), file)
                                .lines(),
                        "position"))
                .isEqualTo(field(live, "position"));
        assertThat(CommandRun.of("calibrate", "--site", Samples.SITE_FILE.toString(), file)
                        .out())
                .contains("calibrationError");
        assertThat(CommandRun.of("replay", "--to", api.address + other, "--speed", "0", file)
                        .err())
                .contains("replayed 150 frames");
        assertThat(field(history(other), "position")).isEqualTo(field(live, "position"));
        assertThat(field(history(other), "time")).isEqualTo(field(live, "time"));
    }

    @Test
    void aRecordingOfShortenedAndClippedLinksGivesTheSamePosesOnASiteWithoutAxes() throws IOException {
        api.put(site + "/agents/g0", "{\"coil\": {\"axes\": \"z\"}}");
        ObjectNode frame = Samples.ofZCoils(frame(0));
        frame.withObject("/links/0").withArray("im").set(1, 99);
        frame.withObject("/links/0").set("clipped", Samples.parse("[[1, 2]]"));
        String recording = api.post(site + "/recordings", "").header("Location"), other = api.newSite(Samples.site());
        JsonNode live =
                api.post(site + "/measurements?wait=refined", frame).poses().get(0);
        api.post(recording + "/stop", "");
        String recorded = api.get(recording + "/frames").body();

        CommandRun.of("replay", "--to", api.address + other, "--speed", "0", saved(recorded))
                .lines();

        assertThat(recorded).contains("[null,null,null]", "\"clipped\":[[1,2]]");
        assertThat(Samples.error(live, frame))
                .isLessThan(4 * live.get("positionErrorM").asDouble());
        assertThat(Samples.distance(history(other).get(0), live)).isLessThan(1e-6);
    }

    @Test
    void aReplayAtAnotherSpeedShiftsTheTimesToThePresent() throws IOException {
        String file = recorded(11);
        Instant before = Instant.now().truncatedTo(ChronoUnit.SECONDS);
        CommandRun.of("replay", "--to", api.address + site, "--speed", "2", file)
                .lines();
        List<Instant> times = api.get(site + "/agents/g0/history?from=" + before).poses().stream()
                .map(pose -> Instant.parse(pose.get("time").asString()))
                .toList();

        assertThat(Duration.between(times.get(0), times.get(10))).isEqualTo(Duration.ofMillis(250));
        assertThat(times.get(10)).isBefore(Instant.now());
    }

    @Test
    void aReplayShortensALongGap() throws IOException {
        String file = saved(frame(-100_000) + "\n" + frame(0));

        assertThat(CommandRun.of("replay", "--to", api.address + site, "--speed", "10", file)
                        .err())
                .contains("cut to 1 s", "replayed 2 frames");
    }

    @Test
    void aReplayNeedsTheUrlOfAnExistingSite() throws IOException {
        String file = saved(frame(0).toString());

        CommandRun.of("replay", "--to", api.address + "/api/v1/sites/nowhere", file)
                .assertRefused("no site \"nowhere\"");
        CommandRun.of("replay", "--to", api.address, file).assertRefused("a site's address");
    }

    @Test
    void aTimedRecordingStopsByItselfAndCanBeDeleted() {
        String first = api.post(site + "/recordings?seconds=0.05", "").header("Location");
        await().until(() -> api.get(first).json().get("state").asString().equals("stopped"));
        assertThat(api.send("DELETE", first, "").status()).isEqualTo(204);
        api.get(first + "/frames").assertProblem(404, "no recording");
    }

    @Test
    void deletingASiteDeletesItsRecordings() {

        api.post(site + "/recordings", "");
        api.send("DELETE", site, "");
        api.put(site, Samples.site());
        assertThat(api.get(site + "/recordings").json().get("recordings")).isEmpty();
    }
}
