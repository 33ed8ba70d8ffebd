package dev.coilfix.server.health.link;

import static org.assertj.core.api.Assertions.assertThat;

import dev.coilfix.core.geometry.Pose;
import dev.coilfix.core.geometry.Vector3;
import dev.coilfix.core.simulation.Simulator;
import dev.coilfix.server.ApiClient;
import dev.coilfix.server.Samples;
import dev.coilfix.server.TestServer;
import dev.coilfix.server.frame.FrameWriter;
import java.util.Map;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ObjectNode;

/** The statistics of rejected links, by link and by position, as the API reports them. */
@Tag("api")
class LinkHealthApiTest {
    private final ApiClient api = TestServer.API;
    private final String site = api.newSite(Samples.site());

    @Test
    void aLinkThatIsAlwaysWrongComesFirstWithItsHistory() {
        api.post(site + "/measurements", Samples.lines(20, i -> {
                    ObjectNode frame = Samples.frameOf(Pose.at(0.7, 0.4, 0.5), i);
                    frame.withArray("/links/0/im/0").set(1, 0.002);
                    return frame;
                }))
                .poses();
        JsonNode links = api.get(site + "/link-health").json().get("links"),
                worst = api.get(site + "/link-health?node=a0").json().at("/links/0");

        assertThat(links.valueStream().map(link -> link.get("status").asString()))
                .containsExactly("bad", "ok", "ok", "ok");
        assertThat(links.at("/0/nodes").toString()).isEqualTo("[\"a0\",\"g0\"]");
        assertThat(worst.get("history")
                        .valueStream()
                        .mapToInt(minute -> minute.get("rejections").asInt())
                        .sum())
                .isEqualTo(20);
        assertThat(api.get(site + "/poses").poses().get(0).get("rejectedLinks").toString())
                .isEqualTo("[{\"tx\":\"g0\",\"rx\":\"a0\"}]");
        assertThat(api.metric("coilfix_pairs_rejected_total{site=\"" + ApiClient.idOf(site) + "\"}"))
                .isEqualTo(20);
        assertThat(api.get("/v3/api-docs")
                        .json()
                        .at("/components/schemas/LinkHealth/properties")
                        .propertyNames())
                .containsAll(worst.propertyNames());
    }

    @Test
    void theWorstPlaceIsBesideTheMetal() {
        Vector3 cabinet = new Vector3(1.3, 1.3, 0.4);
        Simulator simulator = new Simulator(Samples.ROOM, 1).withMetal(cabinet, 0.12);
        api.post(
                        site + "/measurements",
                        Samples.lines(
                                300, i -> FrameWriter.write(simulator.measure(simulator.randomPoses(5)), Map.of())))
                .poses();

        assertThat(Samples.position(api.get(site + "/link-health").json().at("/places/0"))
                        .distanceTo(cabinet))
                .isLessThan(0.4);
    }

    @Test
    void anUnknownSiteIsNotFound() {
        api.get("/api/v1/sites/nowhere/link-health").assertProblem(404, "nowhere");
    }
}
