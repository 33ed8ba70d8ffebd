package dev.coilfix.server.calibration.job;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;
import static org.awaitility.Awaitility.await;

import dev.coilfix.server.ApiClient;
import dev.coilfix.server.CalibrationSamples;
import dev.coilfix.server.EnvironmentSamples;
import dev.coilfix.server.Samples;
import dev.coilfix.server.TestServer;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.function.Function;
import java.util.function.IntFunction;
import java.util.function.Supplier;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ObjectNode;

/** Calibration jobs over HTTP, from uploading or capturing their frames to applying and rolling back their results. */
@Tag("storage")
@Tag("api")
class CalibrationApiTest {
    private static final String FRAMES = CalibrationSamples.frames(60, 1);

    private final ApiClient api = TestServer.API;
    private final String site = api.newSite(CalibrationSamples.wrongSite());

    private String finishedJob() {
        String job = CalibrationSamples.create(api, site, "", FRAMES);
        CalibrationSamples.awaitState(api, job, "done");
        return job;
    }

    private JsonNode livePose() {
        return api.post(site + "/measurements?wait=refined", Samples.frame(1, 1000))
                .poses()
                .get(0);
    }

    /** Runs an action on another thread, and sends frames as an instrument would until it has finished. */
    private <T> T whileSendingFrames(IntFunction<JsonNode> frame, Supplier<T> action) {
        CompletableFuture<T> done = CompletableFuture.supplyAsync(action, task -> new Thread(task).start());
        for (int i = 0; !done.isDone(); i++) {
            api.post(site + "/measurements", frame.apply(i)).poses();
        }
        return done.join();
    }

    private static ObjectNode frameWithBadReference() {
        ObjectNode frame = Samples.frame(1, 1);
        frame.withObject("/references/g0/position").remove("z");
        return frame;
    }

    private static ObjectNode withoutReferences(ObjectNode frame) {
        return frame.deepCopy().without("references");
    }

    @Test
    void aFinishedJobReportsTheErrorsButLeavesTheSiteUnchanged() {
        String before = api.get(site).body(), job = finishedJob();

        JsonNode report = api.get(job).json().get("report");
        assertThat(report.get("method").asString()).isEqualTo("knownPoses");
        assertThat(report.at("/heldOut/before/errorM").asDouble())
                .isGreaterThan(5 * report.at("/heldOut/after/errorM").asDouble());
        assertThat(report.at("/anchors/0/shift/z").asDouble()).isCloseTo(-0.04, within(0.002));
        assertThat(report.at("/anchors/1/turnedRad").asDouble()).isCloseTo(Math.toRadians(8), within(0.005));
        assertThat(api.get(site).body()).isEqualTo(before);
        assertThat(livePose().get("rejectedLinks")).isNotEmpty();
    }

    @Test
    void applyingAJobCorrectsTheLivePosesAndCanBeRetried() {
        String job = finishedJob();
        assertThat(livePose().get("rejectedLinks")).isNotEmpty();

        JsonNode applied = api.post(job + "/apply", "").json();

        assertThat(applied.get("applied").asBoolean()).isTrue();
        assertThat(api.get(site).json()).isEqualTo(applied.get("calibratedSite"));
        assertThat(livePose().get("status").asString()).isEqualTo("ok");
        assertThat(livePose().has("rejectedLinks")).isFalse();
        assertThat(Samples.error(livePose(), Samples.frame(1, 1000)))
                .isLessThan(4 * livePose().get("positionErrorM").asDouble());
        assertThat(api.post(job + "/apply", "").status()).as("a retry").isEqualTo(200);
        assertThat(api.get(site + "/versions").json().get("versions")).hasSize(2);
    }

    @Test
    void theOpenApiDocumentListsEveryFieldOfAnAppliedJob() {
        JsonNode applied = api.post(finishedJob() + "/apply", "").json(), report = applied.get("report");

        JsonNode schemas = api.get("/v3/api-docs").json().at("/components/schemas");
        assertThat(schemas.at("/Calibration/properties").propertyNames()).containsAll(applied.propertyNames());
        assertThat(schemas.at("/Report/properties").propertyNames()).containsAll(report.propertyNames());
        assertThat(schemas.at("/Site/properties").propertyNames())
                .containsAll(api.get(site).json().propertyNames());
    }

    @Test
    void applyingToAnEditedSiteIsAConflict() {
        String job = finishedJob();
        api.put(site + "/agents/probe", "{}");
        String edited = api.get(site).body();

        api.post(job + "/apply", "").assertProblem(409, "edited since");

        assertThat(api.get(site).body()).isEqualTo(edited);
    }

    @Test
    void aJobThatMayLearnNeitherModelRemovesBothButNotIfEitherWasEditedSince() {
        ObjectNode learned = EnvironmentSamples.site(2, 1, 1, 1);
        String original = api.put(site, learned).body();
        String job = CalibrationSamples.create(api, site, "?environment=false&outputCorrection=false", FRAMES);
        CalibrationSamples.awaitState(api, job, "done");

        for (String part : List.of("/environment/modes/0/strengths", "/environment/modeErrors/errors")) {
            ObjectNode edited = learned.deepCopy();
            edited.withArray(part).set(0, 0.5);
            api.put(site, edited);
            api.post(job + "/apply", "").assertProblem(409, "edited since");
        }
        api.put(site, learned.deepCopy().without("outputCorrection"));
        api.post(job + "/apply", "").assertProblem(409, "edited since");

        api.put(site, learned);
        api.post(job + "/apply", "");
        assertThat(api.get(site).json().propertyNames()).doesNotContain("environment", "outputCorrection");
        api.post(job + "/rollback", "");
        assertThat(api.get(site).body()).isEqualTo(original);
    }

    @Test
    void aJobKeepsWhatItMayLearnUnlessItsStartSaysOtherwise() {
        String job = CalibrationSamples.create(api, site, "?environment=false", "");
        api.post(job + "/frames", CalibrationSamples.frames(3, 1));
        Function<String, List<Boolean>> scopeAfterStart = query -> {
            api.post(job + "/start" + query, "");
            JsonNode refused = CalibrationSamples.awaitState(api, job, "refused");
            return List.of(
                    refused.get("environment").asBoolean(),
                    refused.get("outputCorrection").asBoolean());
        };

        assertThat(scopeAfterStart.apply("")).containsExactly(false, true);
        assertThat(scopeAfterStart.apply("?outputCorrection=false")).containsExactly(false, false);
        assertThat(scopeAfterStart.apply("?environment=true")).containsExactly(true, false);
    }

    @Test
    void everyAppliedVersionCanBeRolledBackToAndNothingIsLost() {
        String original = api.get(site).body(), job = finishedJob();
        api.post(job + "/apply", "");
        String calibrated = api.get(site).body();

        assertThat(api.post(job + "/rollback", "").json().get("applied").asBoolean())
                .isFalse();
        assertThat(api.get(site).body()).isEqualTo(original);

        api.post(job + "/apply", "");
        api.put(site + "/agents/probe", "{}");
        String edited = api.get(site).body();
        api.post(job + "/rollback", "").assertProblem(409, "restore");
        api.send("POST", site + "/versions/2/restore", "", "If-Match", "\"stale\"")
                .assertProblem(412, "has changed");
        assertThat(api.send("DELETE", job, "").status()).isEqualTo(204);

        assertThat(api.post(site + "/versions/2/restore", "").body()).isEqualTo(calibrated);
        assertThat(api.get(site + "/versions").json().findValuesAsString("cause"))
                .containsExactly("edited", "applied", "rolledBack", "applied", "edited", "restored");
        assertThat(api.get(site + "/versions/5").body()).isEqualTo(edited);
        api.get(site + "/versions/7").assertProblem(404, "no version 7");
    }

    @Test
    void aRefusedJobSaysWhatToCaptureAndTakesMoreFrames() {
        String job = CalibrationSamples.create(api, site, "", CalibrationSamples.frames(3, 1));

        assertThat(CalibrationSamples.awaitState(api, job, "refused")
                        .get("reason")
                        .asString())
                .contains("too few frames", "Capture");
        api.post(job + "/apply", "").assertProblem(409, "no result", "too few frames");

        assertThat(api.post(job + "/frames", FRAMES).json().get("frames").asInt())
                .isEqualTo(63);
        assertThat(api.post(job + "/start", "").status()).isEqualTo(202);
        assertThat(CalibrationSamples.awaitState(api, job, "done").has("reason"))
                .isFalse();
        api.post(job + "/frames", FRAMES).assertProblem(409, "done");
        assertThat(api.get(job + "/frames").body().lines().count()).isEqualTo(63);
    }

    @Test
    void aSelfSurveyIsCapturedFromLiveFrames() {
        String job = CalibrationSamples.create(api, site, "?distance=a0,a2,1.5", "");
        while (api.get(job).json().get("frames").asInt() < 60) {
            int from = api.get(job).json().get("frames").asInt();
            whileSendingFrames(
                    i -> withoutReferences(Samples.frame(1, from + i)),
                    () -> api.post(job + "/capture", "{\"seconds\": 0.3}"));
        }
        api.post(job + "/start", "");

        JsonNode report = CalibrationSamples.awaitState(api, job, "done").get("report");

        assertThat(report.get("method").asString()).isEqualTo("selfSurvey");
        assertThat(Samples.distance(report.at("/anchors/0"), report.at("/anchors/2")))
                .isCloseTo(1.5, within(1e-4));
    }

    @Test
    void aTimedCaptureStartsItsJobByItself() {
        String job = CalibrationSamples.create(api, site, "?seconds=1", "");

        JsonNode refused = whileSendingFrames(
                i -> withoutReferences(Samples.frame(1, 0)), () -> CalibrationSamples.awaitState(api, job, "refused"));

        assertThat(refused.get("frames").asInt()).isPositive();
        assertThat(refused.get("reason").asString()).containsAnyOf("did not move", "too few frames");
    }

    @Test
    void theProbeIsCapturedAtOnePointAfterAnother() {
        String job = CalibrationSamples.create(api, site, "", "");
        for (int point = 0; point < 14; point++) {
            ObjectNode frame = Samples.frame(1, point);
            String capture = "{\"seconds\": 0.05, \"references\": " + frame.get("references") + "}";
            await().pollDelay(Duration.ZERO)
                    .until(() ->
                            whileSendingFrames(i -> withoutReferences(frame), () -> api.post(job + "/capture", capture))
                                            .status()
                                    == 200);
        }
        api.post(job + "/start", "");

        JsonNode report = CalibrationSamples.awaitState(api, job, "done").get("report");

        assertThat(report.get("method").asString()).isEqualTo("knownPoses");
        assertThat(report.at("/anchors/0/shift/z").asDouble()).isCloseTo(-0.04, within(0.005));
    }

    @Test
    void aCaptureThatIsShorterThanAScanWaitsForTheNextFrame() {
        String job = CalibrationSamples.create(api, site, "", "");
        ObjectNode frame = Samples.frame(1, 0);
        String capture = "{\"seconds\": 0.05, \"references\": " + frame.get("references") + "}";

        int status = whileSendingFrames(
                        i -> {
                            await().pollDelay(Duration.ofMillis(700)).until(() -> true);
                            return withoutReferences(frame);
                        },
                        () -> api.post(job + "/capture", capture))
                .status();

        assertThat(status).isEqualTo(200);
        assertThat(api.get(job).json().get("frames").asInt()).isPositive();
    }

    @Test
    void aCaptureOfNothingOrOfAnotherAgentKeepsNothing() {
        String job = CalibrationSamples.create(api, site, "", "");
        String capture =
                "{\"seconds\": 1, \"references\": {\"probe\": {\"position\": {\"x\": 0, \"y\": 0, \"z\": 0}}}}";

        api.post(job + "/capture", "{\"seconds\": 0.05}").assertProblem(409, "no frame arrived");
        whileSendingFrames(i -> Samples.frame(1, i), () -> api.post(job + "/capture", capture))
                .assertProblem(409, "\"probe\"");

        api.post(job + "/start", "").assertProblem(409, "no frames");
    }

    @Test
    void aRunningJobShowsProgressLetsPosesFlowAndCanBeCancelled() {
        String job = CalibrationSamples.create(api, site, "", CalibrationSamples.frames(300, 10));
        await().atMost(Duration.ofMinutes(1))
                .until(() -> api.get(job).json().get("progress").asDouble() > 0);
        String next = CalibrationSamples.create(api, site, "", FRAMES);

        assertThat(livePose().has("position")).isTrue();
        assertThat(api.get(site + "/calibrations").json().findValuesAsString("state"))
                .containsExactly("queued", "running");
        api.post(job + "/start", "").assertProblem(409, "running");
        assertThat(api.post(job + "/cancel", "").json().get("state").asString()).isEqualTo("cancelled");

        CalibrationSamples.awaitState(api, next, "done");
        assertThat(api.get(job).json().get("state").asString()).isEqualTo("cancelled");
        api.post(next + "/cancel", "").assertProblem(409, "already ended");
    }

    @Test
    void badRequestsNameTheirCauseAndMakeNoJob() {
        String jobs = site + "/calibrations";
        ObjectNode badReference = frameWithBadReference();

        api.post(jobs + "?distance=a0,a9,1.5", FRAMES).assertProblem(400, "a9", "a0, a1, a2, a3");
        api.post(jobs + "?distance=a0,a2,1,5", FRAMES).assertProblem(400, "such as a0,a2,1.5");
        api.post(jobs + "?distances=a0,a2,1.5", FRAMES).assertProblem(400, "did you mean \"distance\"");
        api.post(jobs + "?environment=office", FRAMES).assertProblem(400, "environment", "office");
        api.post(jobs + "?seconds=0", "").assertProblem(400, "seconds");
        api.post(jobs + "?seconds=1", FRAMES).assertProblem(400, "both");
        api.post(jobs, FRAMES + "\n" + badReference).assertProblem(400, "line 61", "references.g0.position", "\"z\"");
        api.get(jobs + "/nope").assertProblem(404, "no calibration");
        api.get("/api/v1/sites/nowhere/calibrations").assertProblem(404, "no site");

        assertThat(api.get(jobs).json().get("calibrations")).isEmpty();
    }

    @Test
    void aBadReferenceInALiveFrameOnlyGetsAWarning() {
        ObjectNode badReference = frameWithBadReference();

        assertThat(api.post(site + "/measurements", badReference)
                        .json()
                        .get("warnings")
                        .toString())
                .as("locating only warns")
                .contains("references.g0.position");
    }

    @Test
    void deletingASiteDeletesItsJobsAndVersions() {
        api.post(finishedJob() + "/apply", "");

        api.send("DELETE", site, "");
        api.put(site, Samples.site());

        assertThat(api.get(site + "/calibrations").json().get("calibrations")).isEmpty();
        assertThat(api.get(site + "/versions").json().get("versions")).isEmpty();
    }

    @Test
    void receiversThatReportSeparatelyAreJoined() {
        api.put(site, CalibrationSamples.wrongSite().put("frameWindowMs", 50));
        String frames = Samples.lines(
                4 * 60,
                i -> withoutReferences(Samples.only(Samples.frame(1, i / 4), "g0>a" + i % 4))
                        .put("time", 1_700_000_000_000L + 100L * (i / 4) + 10L * (i % 4)));

        JsonNode job = CalibrationSamples.awaitState(api, CalibrationSamples.create(api, site, "", frames), "done");

        assertThat(job.at("/report/frames").asInt()).isEqualTo(60);
    }
}
