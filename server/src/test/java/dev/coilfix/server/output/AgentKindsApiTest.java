package dev.coilfix.server.output;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;
import static org.awaitility.Awaitility.await;

import dev.coilfix.core.estimation.AgentEstimate;
import dev.coilfix.core.estimation.TurboLs;
import dev.coilfix.core.geometry.Pose;
import dev.coilfix.core.geometry.Rotation;
import dev.coilfix.core.geometry.Vector3;
import dev.coilfix.core.simulation.Simulator;
import dev.coilfix.server.ApiClient;
import dev.coilfix.server.Samples;
import dev.coilfix.server.TestServer;
import dev.coilfix.server.cluster.record.RelayedPose;
import dev.coilfix.server.format.pose.PoseReport;
import dev.coilfix.server.format.pose.PoseStage;
import dev.coilfix.server.site.Site;
import dev.coilfix.server.site.SiteReader;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ObjectNode;

/** What the outputs say of an agent that is uncalibrated, or has a single coil. */
@Tag("api")
@Tag("storage")
class AgentKindsApiTest {
    private static final Pose NEEDLE = new Pose(new Vector3(0.6, 0.8, 0.5), Rotation.fromEulerDegrees(100, 40, 20));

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

    /** Returns a site whose g0 has only a z coil, and a tip that is some distance off that axis. */
    private static ObjectNode needleSite(double offAxisM) {
        return Samples.site().put("tracking", true).setAll((ObjectNode) Samples.parse("""
                {"agents": [{"id": "g0", "coil": {"axes": "z"}, "tip": {"position": {"x": %s, "y": 0, "z": 0.1}}}],
                 "zones": [{"id": "all", "box": {"min": {"x": 0, "y": 0, "z": 0}, "max": {"x": 2, "y": 2, "z": 2}}}]}
                """.formatted(offAxisM)));
    }

    @Test
    void aSingleCoilsAxisIsInEveryStageAndInHistory() {
        String site = api.newSite(needleSite(0));
        Vector3 axis = NEEDLE.orientation().apply(Vector3.Z);

        api.post(site + "/measurements?wait=tracked", Samples.frameOf(NEEDLE, 0))
                .poses();

        assertThat(List.of(
                        "/poses?stage=instant", "/poses?stage=refined", "/poses?stage=tracked", "/agents/g0/history"))
                .allSatisfy(route -> {
                    JsonNode found = api.get(site + route).poses().get(0).get("axis");
                    assertThat(new Vector3(
                                            found.get("x").asDouble(),
                                            found.get("y").asDouble(),
                                            found.get("z").asDouble())
                                    .distanceTo(axis))
                            .isLessThan(0.05);
                });
        List<String> csv =
                api.get(site + "/agents/g0/history?format=csv").body().lines().toList();
        assertThat(Double.parseDouble(csv.get(1)
                        .split(",", -1)[List.of(csv.get(0).split(",", -1)).indexOf("axisZ")]))
                .isCloseTo(axis.z(), within(0.05));
    }

    @ParameterizedTest
    @CsvSource({"0, false", "0.05, true"})
    void aTipOffASingleCoilsAxisIsAmbiguous(double offAxisM, boolean ambiguous) {
        Site site = SiteReader.readStored(needleSite(offAxisM).toString());
        AgentEstimate estimate = new TurboLs(site.network())
                .locate(new Simulator(site.network(), 1).measure(Map.of("g0", NEEDLE)))
                .agent("g0");
        PoseReport pose = new PoseReport(
                "site",
                0,
                0,
                Instant.EPOCH,
                PoseStage.REFINED,
                estimate,
                site.tips().get("g0"),
                false,
                false);
        JsonNode tip = pose.toJson().get("tip");

        assertThat(pose.status()).isEqualTo("ok");
        assertThat(tip.path("status").asString("")).isEqualTo(ambiguous ? "ambiguous" : "");
        assertThat(Samples.position(tip).distanceTo(NEEDLE.apply(new Vector3(offAxisM, 0, 0.1))))
                .isLessThan(3 * tip.get("positionErrorM").asDouble());
        assertThat(List.of(pose, RelayedPose.of(pose)))
                .allMatch(published -> published.tipPose().isEmpty() == ambiguous);
    }

    @Test
    void anAmbiguousTipEntersNoZone() {
        String offAxis = api.newSite(needleSite(0.05)), onAxis = api.newSite(needleSite(0));

        api.post(offAxis + "/measurements?wait=tracked", Samples.frameOf(NEEDLE, 0))
                .poses();
        api.post(onAxis + "/measurements?wait=tracked", Samples.frameOf(NEEDLE, 0))
                .poses();

        await().until(() ->
                !api.get(onAxis + "/zones").json().at("/zones/0/agents").isEmpty());
        assertThat(api.get(offAxis + "/zones").json().at("/zones/0/agents").toString())
                .isEqualTo("[]");
    }
}
