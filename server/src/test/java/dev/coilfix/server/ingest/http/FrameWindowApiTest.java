package dev.coilfix.server.ingest.http;

import static dev.coilfix.server.ingest.http.FrameTimeOrderApiTest.withTime;
import static org.assertj.core.api.Assertions.assertThat;

import dev.coilfix.server.ApiClient;
import dev.coilfix.server.Samples;
import dev.coilfix.server.TestServer;
import java.time.Instant;
import java.util.List;
import java.util.function.BiFunction;
import java.util.stream.Stream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ObjectNode;

/** What a frame gains from earlier frames: the links in the frame window, and each agent's previous pose. */
@Tag("api")
class FrameWindowApiTest {
    private final ApiClient api = TestServer.API;

    @Test
    void aLateOrEarlyFrameRemovesNoLinksFromTheWindow() {
        String site = api.newSite(Samples.site().put("frameWindowMs", 100));
        Instant now = Instant.now();
        ObjectNode whole = Samples.only(Samples.frame(2, 1), "g0>a.");
        api.post(site + "/measurements", withTime(now, whole));
        api.post(site + "/measurements", withTime(now.minusSeconds(60), whole));
        api.post(site + "/measurements", withTime(now.plusSeconds(3), Samples.only(Samples.frame(2, 1), "g1>a.")));
        for (Instant time : List.of(now.plusMillis(10), now.minusSeconds(60))) {
            JsonNode pose = api.post(site + "/measurements?wait=refined", withTime(time, Samples.only(whole, "g0>a0")))
                    .poses()
                    .get(0);
            assertThat(pose.get("links").asInt()).isEqualTo(4);
        }
    }

    @Test
    void theWindowJoinsReceiversThatReportSeparately() {
        String joined = api.newSite(Samples.site().put("frameWindowMs", 100)), alone = api.newSite(Samples.site());
        Instant start = Instant.now().minusSeconds(10);
        BiFunction<String, Integer, Integer> linksAt = (site, step) -> {
            ObjectNode report =
                    withTime(start.plusMillis(40L * step), Samples.only(Samples.frame(1, 1), "g0>a" + step % 4));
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
    void theLastUnambiguousPoseResolvesTheMirrorOfASingleLink() {
        ObjectNode open = Samples.site();
        open.remove("bounds");
        String site = api.newSite(open);
        Instant now = Instant.now().minusSeconds(60);
        ObjectNode whole = withTime(now, Samples.frame(1, 1)), lone = Samples.only(whole, "g0>a0");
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
        assertThat(api.post(site + "/measurements", withTime(now.plusSeconds(30), lone))
                        .poses()
                        .get(0)
                        .get("status")
                        .asString())
                .isEqualTo("ok");
        api.put(site, open.put("lostAfterMs", 1000));
        api.post(site + "/measurements", whole);
        assertThat(api.post(site + "/measurements", withTime(now.plusSeconds(30), lone))
                        .poses()
                        .get(0)
                        .get("status")
                        .asString())
                .isEqualTo("ambiguous");
    }
}
