package dev.coilfix.server.calibration.pivot;

import static org.assertj.core.api.Assertions.assertThat;

import dev.coilfix.core.geometry.Pose;
import dev.coilfix.server.ApiClient;
import dev.coilfix.server.Samples;
import dev.coilfix.server.TestServer;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import tools.jackson.databind.JsonNode;

/** Pivot calibration of a tool's tip over HTTP. */
@Tag("api")
class PivotApiTest {
    private final ApiClient api = TestServer.API;
    private final String site = api.newSite(Samples.site());

    @Test
    void anAppliedTipShowsInThePoses() {
        String frames = Samples.lines(200, Samples::pivoting);
        JsonNode found = api.post(site + "/agents/g0/pivot", frames).json();

        assertThat(Samples.position(found.get("tip")).distanceTo(Samples.TIP))
                .isLessThan(3 * found.at("/tip/errorM").asDouble())
                .isLessThan(0.002);
        assertThat(api.get(site + "/agents/g0").status()).isEqualTo(404);

        api.post(site + "/agents/g0/pivot?apply=true", frames);
        JsonNode tip = api.post(site + "/measurements?wait=refined", Samples.pivoting(1000))
                .poses()
                .get(0)
                .get("tip");

        assertThat(api.get(site + "/agents/g0").json().get("tip")).isEqualTo(found.get("tip"));
        assertThat(Samples.position(tip).distanceTo(Samples.PIVOT))
                .isLessThan(3 * tip.get("positionErrorM").asDouble());
        assertThat(tip.get("covariance")).hasSize(36);
    }

    @Test
    void theTipIsFoundFromLiveFrames() {
        CompletableFuture<ApiClient.Reply> reply = CompletableFuture.supplyAsync(
                () -> api.post(site + "/agents/g0/pivot?seconds=3", ""), task -> new Thread(task).start());
        for (int i = 0; !reply.isDone(); i++) {
            api.post(site + "/measurements?wait=refined", Samples.pivoting(i)).poses();
        }

        assertThat(Samples.position(reply.join().json().get("tip")).distanceTo(Samples.TIP))
                .isLessThan(0.01);
    }

    @Test
    void unusableRequestsAndFramesAreRefused() {
        api.post(site + "/agents/g0/pivot", "").assertProblem(400, "either frames");
        api.post(site + "/agents/a0/pivot?seconds=1", "").assertProblem(400, "is an anchor");
        api.post(site + "/agents/g7/pivot", Samples.pivoting(0)).assertProblem(400, "no frame had a link to g7");
        api.post(
                        site + "/agents/g0/pivot?apply=true",
                        Samples.lines(50, i -> Samples.frameOf(Pose.at(0.5, 0.5, 0.5), i)))
                .assertProblem(400, "hardly swung");
    }
}
