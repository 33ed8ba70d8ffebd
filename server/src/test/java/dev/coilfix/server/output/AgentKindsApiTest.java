package dev.coilfix.server.output;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.coilfix.server.ApiClient;
import dev.coilfix.server.Samples;
import dev.coilfix.server.TestServer;
import java.util.List;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ObjectNode;

/** What the outputs say of an agent that is uncalibrated, or has a single coil. */
@Tag("api")
@Tag("storage")
class AgentKindsApiTest {
    private final ApiClient api = TestServer.API;

    /** Returns a site whose calibration included g0, but not g1. */
    private String siteThatKnowsOnlyG0() {
        ObjectNode site = Samples.site().put("coilSpread", 0.01);
        site.putArray("agents").addObject().put("id", "g0").set("coil", site.get("coil"));
        return api.newSite(site);
    }

    @Test
    void onlyAnUncalibratedAgentsPosesSaySo() {
        String site = siteThatKnowsOnlyG0();

        List<JsonNode> answered = api.post(site + "/measurements?wait=refined", Samples.frame(2, 1))
                .poses();

        for (List<JsonNode> poses :
                List.of(answered, api.get(site + "/poses?stage=instant").poses())) {
            assertThat(poses)
                    .extracting(pose -> pose.path("calibrated").toString())
                    .containsExactly("", "false");
        }
        assertThat(api.get(site + "/agents/g1/history")
                        .poses()
                        .get(0)
                        .get("calibrated")
                        .toString())
                .isEqualTo("false");
        assertThat(api.get(site + "/agents/g1/history?format=csv").body().lines())
                .satisfiesExactly(
                        header -> assertThat(header).endsWith(",residual,axisX,axisY,axisZ,calibrated"),
                        row -> assertThat(row).endsWith(",,,,false"));
        assertThat(api.post(api.newSite(Samples.site()) + "/solve", Samples.frame(2, 1))
                        .body())
                .doesNotContain("calibrated");
    }

    @Test
    void linkHealthLeavesOutAnUncalibratedAgent() {
        String site = siteThatKnowsOnlyG0();
        ObjectNode frame = Samples.only(Samples.frame(2, 1), "g.>a.");
        frame.get("links")
                .valueStream()
                .filter(link -> link.get("tx").asString().equals("g1"))
                .forEach(link -> link.withArray("/im/0").set(1, 0.002));

        api.post(site + "/measurements?wait=refined", frame).poses();

        JsonNode health = await().until(
                        () -> api.get(site + "/link-health").json(),
                        json -> !json.get("links").isEmpty());
        assertThat(health.get("links"))
                .hasSize(4)
                .allMatch(link -> link.get("status").asString().equals("ok"));
        assertThat(health.toString()).doesNotContain("g1");
    }
}
