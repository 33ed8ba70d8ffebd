package dev.coilfix.server.ingest.http;

import static org.assertj.core.api.Assertions.assertThat;

import dev.coilfix.server.ApiClient;
import dev.coilfix.server.Samples;
import dev.coilfix.server.TestServer;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import tools.jackson.databind.node.ObjectNode;

/** The route that solves one frame with a chosen estimator, without publishing it. */
@Tag("api")
class SolveApiTest {
    private final ApiClient api = TestServer.API;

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

        api.post(site + "/solve?estimator=magic", frame).assertProblem(400, "estimator", "magic", "turboLS");
        api.post(site + "/solve?cooperative=maybe", frame).assertProblem(400, "cooperative", "maybe", "true or false");
        api.post(site + "/solve?starts=0", frame).assertProblem(400, "starts");
        api.post(site + "/solve", frame + "\n" + frame).assertProblem(400, "one frame");
    }
}
