package dev.coilfix.server.pipeline;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.coilfix.core.geometry.Pose;
import dev.coilfix.core.geometry.Rotation;
import dev.coilfix.core.simulation.Simulator;
import dev.coilfix.server.ApiClient;
import dev.coilfix.server.Samples;
import dev.coilfix.server.TestServer;
import dev.coilfix.server.frame.FrameWriter;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.IntFunction;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ObjectNode;

/** Frames that are late, sent again, or dated by a clock that has stepped, as their senders and readers see them. */
@Tag("api")
class FrameTimeApiTest {
    private static final Pose LEFT = Pose.at(0.3, 0.6, 0.6), RIGHT = Pose.at(1.1, 0.6, 0.6);

    private final ApiClient api = TestServer.API;

    private String newSite(int lostAfterMs) {
        return api.newSite(
                Samples.site()
                        .put("tracking", true)
                        .put("lostAfterMs", lostAfterMs)
                        .set(
                                "zones",
                                Samples.parse(
                                        "[{\"id\": \"left\", \"box\": {\"min\": {\"x\": 0, \"y\": 0, \"z\": 0}, \"max\": {\"x\": 0.6, \"y\": 2, \"z\": 2}}}]")));
    }

    private ApiClient.Reply send(String site, Object frames) {
        ApiClient.Reply reply = api.post(site + "/measurements?wait=tracked", frames);
        reply.poses();
        return reply;
    }

    private List<JsonNode> live(String site) {
        return api.get(site + "/poses?stage=instant,refined,tracked").poses();
    }

    private List<JsonNode> history(String site) {
        return api.get(site + "/agents/g0/history").poses();
    }

    @Test
    void aClockThatStepsBackIsFollowedAndReported() {
        String site = newSite(500);
        send(site, Samples.frameOf(RIGHT, 0).put("time", Instant.now().toString()));
        List<String> warnings = new ArrayList<>();
        await().pollInterval(Duration.ofMillis(20)).untilAsserted(() -> {
            ObjectNode frame = Samples.frameOf(LEFT, warnings.size())
                    .put("time", Instant.now().minusSeconds(3600).toString());
            warnings.add(send(site, frame).json().path("warnings").toString());
            assertThat(live(site)).hasSize(3).allMatch(pose -> Samples.error(pose, frame) < 0.02);
        });

        assertThat(warnings.get(0)).contains("is older than");
        assertThat(warnings).last().asString().contains("clock of the frames of g0 has stepped");
        JsonNode activity = api.get(site + "/activity").json();
        assertThat(activity.get("clockSteps").asInt()).isOne();
        assertThat(activity.at("/lastClockStep/agent").asString()).isEqualTo("g0");
        assertThat(api.get(site + "/zones").json().at("/zones/0/agents").toString())
                .contains("g0");
    }

    @Test
    void neitherLateNorResentFramesKeepAPoseOk() {
        String site = newSite(200);
        ObjectNode newest = Samples.frameOf(RIGHT, 100_000);
        AtomicInteger sent = new AtomicInteger();
        await().pollInterval(Duration.ofMillis(10)).untilAsserted(() -> {
            send(site, newest);
            send(site, Samples.frameOf(LEFT, 100 * sent.incrementAndGet()));
            assertThat(live(site))
                    .hasSize(3)
                    .allMatch(pose -> pose.get("status").asString().equals("lost"));
        });
        assertThat(send(site, newest).body()).contains("was sent before");
        api.put(site + "/agents/g0", "{\"name\": \"edited\"}");
        assertThat(send(site, newest).body()).contains("was sent before");
        assertThat(live(site)).allMatch(pose -> pose.get("status").asString().equals("lost"));
        assertThat(live(site)).allMatch(pose -> Samples.error(pose, newest) < 0.02);
    }

    @Test
    void aFrameThatIsSentAgainGetsTheSameAnswerAndIsStoredOnce() {
        String site = newSite(600_000);
        send(site, Samples.lines(5, i -> Samples.frameOf(LEFT, i)));
        ObjectNode frame = Samples.frameOf(LEFT, 5), reordered = frame.deepCopy();
        reordered.withArray("links").add(reordered.withArray("links").remove(0));
        String first = send(site, frame).body();
        List<JsonNode> published = live(site);

        assertThat(List.of(frame, frame, reordered))
                .allMatch(again -> send(site, again).body().equals(first));
        send(site, Samples.lines(5, i -> Samples.frameOf(LEFT, i)));
        assertThat(live(site)).isEqualTo(published);
        assertThat(history(site)).hasSize(6);
        assertThat(api.get(site + "/activity").json().get("resent").asInt()).isEqualTo(8);

        send(site, Samples.frameOf(RIGHT, 6).set("time", frame.get("time")));
        assertThat(history(site)).as("other readings with the same time").hasSize(7);
    }

    @Test
    void historyKnowsAFrameThatThePipelineHasForgotten() {
        String site = newSite(600_000);
        String frames = Samples.lines(3, i -> Samples.frameOf(LEFT, i));
        send(site, frames);
        api.put(site + "/agents/g1", "{}");
        send(
                site,
                frames + "\n"
                        + Samples.frameOf(RIGHT, 9)
                                .set("time", Samples.frameOf(LEFT, 1).get("time")));
        assertThat(history(site))
                .extracting(pose -> Samples.position(pose).x() > 0.6)
                .containsExactly(false, false, true, false);
    }

    @Test
    void aBacklogGoesIntoHistoryInOrderAndLeavesLivePosesTracksAndZonesAlone() {
        String site = newSite(600_000), undisturbed = newSite(600_000);
        String before = Samples.frameOf(RIGHT, 0) + "\n" + Samples.lines(20, i -> Samples.frameOf(RIGHT, 5000 + i));
        send(site, before);
        send(undisturbed, before);
        List<JsonNode> published = live(site);

        api.post(site + "/measurements", Samples.lines(4, i -> Samples.frameOf(LEFT, 500 + 100 * i)))
                .poses();
        IntStream.rangeClosed(1, 4)
                .forEach(i -> api.post(site + "/measurements", Samples.frameOf(LEFT, 100 * i))
                        .poses());

        assertThat(history(site))
                .extracting(pose -> pose.get("time").asString())
                .hasSize(29)
                .isSorted();
        assertThat(live(site)).isEqualTo(published);
        assertThat(api.get(site + "/zone-events").json().get("events")).isEmpty();
        ObjectNode next = Samples.frameOf(RIGHT, 5020);
        assertThat(send(site, next).poses().get(0).get("positionErrorM"))
                .isEqualTo(send(undisturbed, next).poses().get(0).get("positionErrorM"));
    }

    @Test
    void quaternionSignsAreContinuousInEveryStageAndExport() {
        String site = newSite(600_000);
        api.put(site + "/agents/g0", "{\"tip\": {\"position\": {\"x\": 0.1, \"y\": 0, \"z\": 0}}}");
        // The tool turns right round, once in a backlog and then once live, so that no fixed rule for the sign will do.
        IntFunction<JsonNode> turning =
                i -> Samples.frameOf(new Pose(LEFT.position(), Rotation.fromEulerDegrees(0, 0, 30 * i)), 100 * i);
        Map<String, List<JsonNode>> byStage = new HashMap<>();
        for (int i = 12; i < 26; i++) {
            JsonNode answer = send(site, turning.apply(i)).poses().get(0);
            live(site)
                    .forEach(pose -> byStage.computeIfAbsent(pose.get("stage").asString(), stage -> new ArrayList<>())
                            .add(pose));
            assertThat(byStage.get("tracked")).last().isEqualTo(answer);
        }
        send(site, Samples.lines(12, turning));
        byStage.values().forEach(poses -> assertContinuous(14, poses.stream().map(pose -> quaternionOf(pose))));

        List<JsonNode> paged = new ArrayList<>();
        for (String from = ""; from != null; ) {
            JsonNode page =
                    api.get(site + "/agents/g0/history?limit=5&from=" + from).json();
            paged.addAll(page.get("poses").values());
            from = page.get("next").stringValue(null);
        }
        assertContinuous(26, paged.stream().map(pose -> quaternionOf(pose)));
        assertContinuous(26, paged.stream().map(pose -> quaternionOf(pose.get("tip"))));
        assertContinuous(
                26,
                api.get(site + "/agents/g0/history?format=tum")
                        .body()
                        .lines()
                        .map(line -> numbers(line.split(" ", -1), 4)));
        assertContinuous(
                26,
                api.get(site + "/agents/g0/history?format=csv")
                        .body()
                        .lines()
                        .skip(1)
                        .map(line -> numbers(line.split(",", -1), 7)));
    }

    private static double[] quaternionOf(JsonNode pose) {
        return pose.get("orientation").values().stream()
                .mapToDouble(JsonNode::asDouble)
                .toArray();
    }

    private static double[] numbers(String[] cells, int first) {
        return Arrays.stream(cells, first, first + 4)
                .mapToDouble(Double::parseDouble)
                .toArray();
    }

    private static void assertContinuous(int count, Stream<double[]> quaternions) {
        List<double[]> all = quaternions.toList();
        assertThat(all).hasSize(count);
        for (int i = 1; i < count; i++) {
            double[] one = all.get(i - 1), next = all.get(i);
            assertThat(IntStream.range(0, 4).mapToDouble(k -> one[k] * next[k]).sum())
                    .as("step %d", i)
                    .isGreaterThan(0.9);
        }
    }

    @Test
    void resettingATrackRestartsOnlyThatAgentsFilter() {
        String site = newSite(600_000);
        Simulator simulator = new Simulator(Samples.ROOM, 1);
        Map<String, Pose> truth = new TreeMap<>(Map.of("g0", LEFT, "g1", RIGHT));
        IntFunction<JsonNode> frame =
                i -> FrameWriter.write(simulator.measure(truth), truth).put("time", 1.7e9 + 0.01 * i);
        send(site, Samples.lines(30, frame));

        assertThat(api.post(site + "/agents/g0/reset", "").status()).isEqualTo(204);
        List<JsonNode> tracked = send(site, frame.apply(30)).poses(),
                refined = api.get(site + "/poses?stage=refined").poses();
        assertThat(Samples.distance(tracked.get(0), refined.get(0))).isLessThan(1e-9);
        assertThat(Samples.distance(tracked.get(1), refined.get(1))).isGreaterThan(1e-6);
        api.post(site + "/agents/g7/reset", "").assertProblem(404, "g7");
    }
}
