package dev.coilfix.server.ingest.http;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;
import static org.awaitility.Awaitility.await;

import dev.coilfix.server.ApiClient;
import dev.coilfix.server.Samples;
import dev.coilfix.server.TestServer;
import java.time.Instant;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.function.BiFunction;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ObjectNode;

@Tag("api")
class IngestApiTest {
    private final ApiClient api = TestServer.API;

    private static ObjectNode at(Instant time, ObjectNode frame) {
        return frame.deepCopy().put("time", time.toString());
    }

    private double count(String metric, String site, String moreTags) {
        return api.metric(metric + "{site=\"" + ApiClient.idOf(site) + "\"" + moreTags + "}");
    }

    @Test
    void answersWithInstantPosesAndRefinesBehind() {
        String site = api.newSite(Samples.site());
        ObjectNode frame = Samples.read(Samples.FRAME_FILE);
        ApiClient.Reply reply = api.post(site + "/measurements", frame);
        assertThat(reply.json().propertyNames()).containsExactly("accepted", "poses");
        assertThat(reply.poses())
                .hasSize(2)
                .allMatch(pose -> pose.get("stage").asString().equals("instant") && Samples.error(pose, frame) < 0.03);
        assertThat(api.get(site + "/poses?stage=instant").poses()).isEqualTo(reply.poses());

        JsonNode refined = await().until(() -> api.get(site + "/poses").poses(), poses -> poses.size() == 2)
                .get(0);
        assertThat(refined.propertyNames())
                .containsExactlyInAnyOrder(
                        "site",
                        "agent",
                        "frame",
                        "time",
                        "stage",
                        "status",
                        "position",
                        "orientation",
                        "positionErrorM",
                        "orientationErrorRad",
                        "covariance",
                        "links",
                        "residual");
        assertThat(refined.get("time").asString()).matches("\\d{4}-\\d\\d-\\d\\dT\\d\\d:\\d\\d:\\d\\d\\.\\d{6}Z");
        assertThat(refined.get("covariance")).hasSize(36);
        assertThat(Samples.error(refined, frame))
                .isLessThan(3 * refined.get("positionErrorM").asDouble());
    }

    @Test
    void everyFrameOfABatchIsRefined() {
        String site = api.newSite(Samples.site());
        ApiClient.Reply reply = api.post(site + "/measurements", Samples.lines(300, i -> Samples.frame(3, i)));
        assertThat(reply.json().get("accepted").asInt()).isEqualTo(300);
        assertThat(reply.poses())
                .allMatch(pose -> pose.get("frame").asInt() == 299
                        && pose.get("stage").asString().equals("instant"));
        assertThat(count("coilfix_frames_total", site, "")).isEqualTo(300);
        assertThat(count("coilfix_solve_seconds_count", site, ",stage=\"refined\""))
                .isEqualTo(300);
        assertThat(count("coilfix_latency_seconds_count", site, ",stage=\"instant\""))
                .isEqualTo(300);
        assertThat(count("coilfix_refinements_skipped_total", site, "")).isZero();
    }

    @Test
    void underLoadAWaitingSenderGetsItsOwnFrameAndEveryOtherIsRefinedOrCounted() {
        String site = api.newSite(Samples.site());
        List<CompletableFuture<Void>> senders = IntStream.range(0, 8)
                .mapToObj(sender -> CompletableFuture.runAsync(
                        () -> {
                            ObjectNode frame = Samples.frame(20, sender);
                            for (int i = 0; i < 10; i++) {
                                String stage = sender % 2 == 0 ? "refined" : "instant";
                                assertThat(api.post(site + "/measurements?wait=" + stage, frame)
                                                .poses())
                                        .hasSize(20)
                                        .allMatch(pose ->
                                                pose.get("stage").asString().equals(stage)
                                                        && Samples.error(pose, frame) < 0.2);
                            }
                        },
                        task -> new Thread(task).start()))
                .toList();
        senders.forEach(CompletableFuture::join);
        await().until(() -> count("coilfix_solve_seconds_count", site, ",stage=\"refined\"")
                        + count("coilfix_refinements_skipped_total", site, "")
                == 80);
    }

    @Test
    void aBodyWithOneBadFrameIsRefusedWhole() {
        String site = api.newSite(Samples.site().put("unknownAgents", "refuse"));
        api.put(site + "/agents/g0", "{}");
        double refusals = api.metric("coilfix_refusals_total{status=\"400\"}");
        api.post(site + "/measurements", Samples.frame(1, 1) + "\n" + Samples.frame(2, 1))
                .assertProblem(400, "line 2", "\"g1\"", "does not list");
        assertThat(api.get(site + "/poses?stage=instant,refined").poses()).isEmpty();
        assertThat(count("coilfix_frames_total", site, "")).isZero();
        assertThat(api.metric("coilfix_refusals_total{status=\"400\"}")).isEqualTo(refusals + 1);
    }

    @Test
    void anOldFrameIsAnsweredButReplacesNothing() {
        String site = api.newSite(Samples.site());
        Instant now = Instant.now();
        List<JsonNode> newest = api.post(site + "/measurements?wait=refined", at(now, Samples.frame(1, 1)))
                .poses();
        ObjectNode old = at(now.minusSeconds(60), Samples.frame(1, 2));
        ApiClient.Reply reply = api.post(site + "/measurements?wait=refined", old);
        assertThat(Samples.error(reply.poses().get(0), old)).isLessThan(0.02);
        assertThat(reply.json().get("warnings").toString()).contains("older");
        assertThat(api.get(site + "/poses").poses()).isEqualTo(newest);
    }

    @Test
    void aFastClockDoesNotFreezeThePose() {
        String site = api.newSite(Samples.site());
        api.post(site + "/measurements", at(Instant.now().plusSeconds(3600), Samples.frame(1, 1)))
                .assertProblem(400, "time", "future");
        assertThat(api.post(
                                site + "/measurements?wait=refined",
                                at(Instant.now().plusSeconds(4), Samples.frame(1, 1)))
                        .poses())
                .hasSize(1);
        List<JsonNode> later = api.post(site + "/measurements?wait=refined", Samples.frame(1, 2))
                .poses();
        assertThat(api.get(site + "/poses").poses()).isEqualTo(later);
    }

    @Test
    void aFastClocksOwnFramesKeepTheirOrder() {
        String site = api.newSite(Samples.site());
        Instant ahead = Instant.now().plusMillis(4900);
        List<JsonNode> newer = api.post(site + "/measurements?wait=refined", at(ahead, Samples.frame(1, 1)))
                .poses();
        api.post(site + "/measurements?wait=refined", at(ahead.minusMillis(100), Samples.frame(1, 2)));
        assertThat(api.get(site + "/poses").poses()).isEqualTo(newer);
    }

    @Test
    void aFrameWithNoTimeIsAsOldAsItsLinksSay() {
        ObjectNode frame = Samples.frame(1, 1);
        frame.withArray("links").forEach(link -> ((ObjectNode) link).put("time", "2026-01-05T10:00:00Z"));
        assertThat(api.post(api.newSite(Samples.site()) + "/measurements", frame)
                        .poses()
                        .get(0)
                        .get("time")
                        .asString())
                .startsWith("2026-01-05T10");
    }

    @Test
    void anIdKeepsItsLetterCaseAfterItsAgentIsLost() {
        String site = api.newSite(Samples.site().put("lostAfterMs", 1));
        String upper = Samples.frame(1, 1).toString().replace("g0", "G0");
        api.post(site + "/measurements?wait=refined", Samples.frame(1, 1));
        await().until(() -> api.get(site + "/poses").body().contains("lost"));
        api.post(site + "/measurements", upper).assertProblem(400, "letter case");
        api.put(site + "/agents/G0", "{}");
        api.post(site + "/measurements?wait=refined", upper);
        assertThat(api.get(site + "/poses").json().findValuesAsString("agent")).containsExactly("G0");
    }

    @Test
    void aLateOrEarlyFrameTakesNothingFromTheWindow() {
        String site = api.newSite(Samples.site().put("frameWindowMs", 100));
        Instant now = Instant.now();
        ObjectNode whole = Samples.only(Samples.frame(2, 1), "g0>a.");
        api.post(site + "/measurements", at(now, whole));
        api.post(site + "/measurements", at(now.minusSeconds(60), whole));
        api.post(site + "/measurements", at(now.plusSeconds(3), Samples.only(Samples.frame(2, 1), "g1>a.")));
        for (Instant time : List.of(now.plusMillis(10), now.minusSeconds(60))) {
            JsonNode pose = api.post(site + "/measurements?wait=refined", at(time, Samples.only(whole, "g0>a0")))
                    .poses()
                    .get(0);
            assertThat(pose.get("links").asInt()).isEqualTo(4);
        }
    }

    @Test
    void aChangeToTheSiteTakesEffectOnTheNextFrame() {
        String site = api.newSite(Samples.site());
        ObjectNode frame = Samples.only(Samples.frame(1, 1), "g0>a0");
        JsonNode before = api.post(site + "/measurements", frame).poses().get(0);
        api.put(site + "/anchors/a0", "{\"position\": {\"x\": 0.75, \"y\": 0, \"z\": 0.385}}");
        assertThat(Samples.distance(
                        api.post(site + "/measurements", frame).poses().get(0), before))
                .isCloseTo(0.01, within(1e-9));
    }

    @Test
    void theWindowJoinsReceiversThatReportSeparately() {
        String joined = api.newSite(Samples.site().put("frameWindowMs", 100)), alone = api.newSite(Samples.site());
        Instant start = Instant.now().minusSeconds(10);
        BiFunction<String, Integer, Integer> linksAt = (site, step) -> {
            ObjectNode report = at(start.plusMillis(40L * step), Samples.only(Samples.frame(1, 1), "g0>a" + step % 4));
            return api.post(site + "/measurements?wait=refined", report)
                    .poses()
                    .get(0)
                    .get("links")
                    .asInt();
        };
        assertThat(Stream.of(0, 1, 2, 3, 20, 20).map(step -> linksAt.apply(joined, step)))
                .containsExactly(1, 2, 3, 3, 1, 1);
        assertThat(Stream.of(0, 1, 2).map(step -> linksAt.apply(alone, step))).containsExactly(1, 1, 1);
    }

    @Test
    void anAgentThatAFrameLeavesOutKeepsItsPoseAndItsTime() {
        String site = api.newSite(Samples.site().put("frameWindowMs", 600_000));
        api.put(site + "/agents/spare", "{}");
        JsonNode first = api.post(site + "/measurements?wait=refined", Samples.only(Samples.frame(2, 1), "g0>a."))
                .poses()
                .get(1);
        List<JsonNode> answer = api.post(
                        site + "/measurements?wait=refined", Samples.only(Samples.frame(2, 1), "g1>a."))
                .poses();
        assertThat(answer)
                .filteredOn(pose -> pose.get("agent").asString().equals("g0"))
                .singleElement()
                .matches(pose -> pose.get("time").equals(first.get("time")));
        List<JsonNode> newest = api.get(site + "/poses").poses();
        assertThat(newest).hasSize(3).contains(first);
        assertThat(newest.get(0).get("status").asString()).isEqualTo("unlocated");
        assertThat(newest.get(0).propertyNames()).contains("reason").doesNotContain("position");
    }

    @Test
    void theLastSurePoseSettlesALoneLink() {
        ObjectNode open = Samples.site();
        open.remove("bounds");
        String site = api.newSite(open);
        Instant now = Instant.now().minusSeconds(60);
        ObjectNode whole = at(now, Samples.frame(1, 1)), lone = Samples.only(whole, "g0>a0");
        assertThat(api.post(site + "/measurements?wait=refined", lone)
                        .poses()
                        .get(0)
                        .has("mirror"))
                .isTrue();
        api.post(site + "/measurements", whole);
        assertThat(api.post(site + "/measurements?wait=refined", lone)
                        .poses()
                        .get(0)
                        .get("status")
                        .asString())
                .isEqualTo("ok");
        assertThat(api.post(site + "/measurements", at(now.plusSeconds(30), lone))
                        .poses()
                        .get(0)
                        .get("status")
                        .asString())
                .isEqualTo("ok");
        api.put(site, open.put("lostAfterMs", 1000));
        api.post(site + "/measurements", whole);
        assertThat(api.post(site + "/measurements", at(now.plusSeconds(30), lone))
                        .poses()
                        .get(0)
                        .get("status")
                        .asString())
                .isEqualTo("ambiguous");
    }

    @Test
    void aSignalInTheRealPartGetsAWarning() {
        String swapped = Samples.frame(1, 1)
                .toString()
                .replace("\"re\"", "\"was\"")
                .replace("\"im\"", "\"re\"")
                .replace("\"was\"", "\"im\"");
        assertThat(api.post(api.newSite(Samples.site()) + "/measurements", swapped)
                        .json()
                        .get("warnings")
                        .toString())
                .contains("phase needs calibrating");
    }

    @ParameterizedTest
    @CsvSource({
        "pairML, true, 1",
        "turboLS, true, 6",
        "turboLS, false, 4",
        "numLS&starts=40, false, 4",
        "multilateration, false, 4"
    })
    void solveRunsEachEstimatorAndPublishesNothing(String estimator, boolean cooperative, int links) {
        String site = api.newSite(Samples.site());
        ObjectNode frame = Samples.frame(2, 3);
        assertThat(api.post(site + "/solve?cooperative=" + cooperative + "&estimator=" + estimator, frame)
                        .poses())
                .hasSize(2)
                .allMatch(pose ->
                        Samples.error(pose, frame) < 0.05 && pose.get("links").asInt() == links);
        assertThat(api.get(site + "/poses?stage=instant,refined").poses()).isEmpty();
    }

    @Test
    void badParametersAreNamed() {
        String site = api.newSite(Samples.site());
        ObjectNode frame = Samples.frame(1, 1);
        api.post(site + "/measurements?wait=forever", frame).assertProblem(400, "wait", "forever", "refined");
        api.post(site + "/solve?estimator=magic", frame).assertProblem(400, "estimator", "magic", "turboLS");
        api.post(site + "/solve?cooperative=maybe", frame).assertProblem(400, "cooperative", "maybe", "true or false");
        api.post(site + "/solve?starts=0", frame).assertProblem(400, "starts");
        api.post(site + "/solve", frame + "\n" + frame).assertProblem(400, "one frame");
        api.get(site + "/poses?stage=final").assertProblem(400, "stage", "final");
        api.get(site + "/poses/stream?maxRateHz=0").assertProblem(400, "maxRateHz");
        api.get(site + "/poses/stream?maxRateHz=fast").assertProblem(400, "maxRateHz", "a number");
        api.get(site + "/measurements").assertProblem(405, "POST");
        api.get("/api/v2/sites").assertProblem(404, "/api/v2/sites");
    }
}
