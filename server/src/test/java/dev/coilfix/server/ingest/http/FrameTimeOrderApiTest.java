package dev.coilfix.server.ingest.http;

import static org.assertj.core.api.Assertions.assertThat;

import dev.coilfix.server.ApiClient;
import dev.coilfix.server.Samples;
import dev.coilfix.server.TestServer;
import java.time.Instant;
import java.util.List;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ObjectNode;

/** How a frame's time decides whether its poses replace the published ones. */
@Tag("api")
class FrameTimeOrderApiTest {
    private final ApiClient api = TestServer.API;

    static ObjectNode withTime(Instant time, ObjectNode frame) {
        return frame.deepCopy().put("time", time.toString());
    }

    @Test
    void anOldFrameIsAnsweredButReplacesNothing() {
        String site = api.newSite(Samples.site());
        Instant now = Instant.now();
        List<JsonNode> newest = api.post(site + "/measurements?wait=refined", withTime(now, Samples.frame(1, 1)))
                .poses();
        ObjectNode old = withTime(now.minusSeconds(60), Samples.frame(1, 2));
        ApiClient.Reply reply = api.post(site + "/measurements?wait=refined", old);
        assertThat(Samples.error(reply.poses().get(0), old)).isLessThan(0.02);
        assertThat(reply.json().get("warnings").toString()).contains("older");
        assertThat(api.get(site + "/poses").poses()).isEqualTo(newest);
    }

    @Test
    void aFastClockDoesNotFreezeThePose() {
        String site = api.newSite(Samples.site());
        api.post(site + "/measurements", withTime(Instant.now().plusSeconds(3600), Samples.frame(1, 1)))
                .assertProblem(400, "time", "future");
        assertThat(api.post(
                                site + "/measurements?wait=refined",
                                withTime(Instant.now().plusSeconds(4), Samples.frame(1, 1)))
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
        List<JsonNode> newer = api.post(site + "/measurements?wait=refined", withTime(ahead, Samples.frame(1, 1)))
                .poses();
        api.post(site + "/measurements?wait=refined", withTime(ahead.minusMillis(100), Samples.frame(1, 2)));
        assertThat(api.get(site + "/poses").poses()).isEqualTo(newer);
    }

    @Test
    void aFrameWithNoTimeGetsTheTimeOfItsLinks() {
        ObjectNode frame = Samples.frame(1, 1);
        frame.withArray("links").forEach(link -> ((ObjectNode) link).put("time", "2026-01-05T10:00:00Z"));
        assertThat(api.post(api.newSite(Samples.site()) + "/measurements", frame)
                        .poses()
                        .get(0)
                        .get("time")
                        .asString())
                .startsWith("2026-01-05T10");
    }
}
