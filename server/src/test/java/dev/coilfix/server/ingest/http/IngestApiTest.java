package dev.coilfix.server.ingest.http;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;
import static org.awaitility.Awaitility.await;

import dev.coilfix.server.ApiClient;
import dev.coilfix.server.Samples;
import dev.coilfix.server.TestServer;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ObjectNode;

/** Posting frames: the reply, the refinement that follows it, and the requests that are refused. */
@Tag("api")
class IngestApiTest {
    private final ApiClient api = TestServer.API;

    private double count(String metric, String site, String moreTags) {
        return api.metric(metric + "{site=\"" + ApiClient.idOf(site) + "\"" + moreTags + "}");
    }

    @Test
    void theReplyHasTheInstantPoses() {
        String site = api.newSite(Samples.site());
        ObjectNode frame = Samples.read(Samples.FRAME_FILE);
        ApiClient.Reply reply = api.post(site + "/measurements", frame);
        assertThat(reply.json().propertyNames()).containsExactly("accepted", "poses");
        assertThat(reply.poses())
                .hasSize(2)
                .allMatch(pose -> pose.get("stage").asString().equals("instant") && Samples.error(pose, frame) < 0.03);
        assertThat(api.get(site + "/poses?stage=instant").poses()).isEqualTo(reply.poses());
    }

    @Test
    void theRefinedPosesFollowTheReplyWithAllTheirFields() {
        String site = api.newSite(Samples.site());
        ObjectNode frame = Samples.read(Samples.FRAME_FILE);

        api.post(site + "/measurements", frame);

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

    @Test
    void anUnknownStageToWaitForIsRefused() {
        String site = api.newSite(Samples.site());
        ObjectNode frame = Samples.frame(1, 1);
        api.post(site + "/measurements?wait=forever", frame).assertProblem(400, "wait", "forever", "refined");
    }

    @Test
    void badParametersOfThePoseRoutesAreNamed() {
        String site = api.newSite(Samples.site());

        api.get(site + "/poses?stage=final").assertProblem(400, "stage", "final");
        api.get(site + "/poses/stream?maxRateHz=0").assertProblem(400, "maxRateHz");
        api.get(site + "/poses/stream?maxRateHz=fast").assertProblem(400, "maxRateHz", "a number");
    }

    @Test
    void aWrongMethodOrPathIsNamed() {
        String site = api.newSite(Samples.site());

        api.get(site + "/measurements").assertProblem(405, "POST");
        api.get("/api/v2/sites").assertProblem(404, "/api/v2/sites");
    }
}
