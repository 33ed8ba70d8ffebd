package dev.coilfix.server.health.anchor;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.coilfix.server.ApiClient;
import dev.coilfix.server.CalibrationSamples;
import dev.coilfix.server.Samples;
import dev.coilfix.server.TestServer;
import java.time.Duration;
import java.util.List;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import tools.jackson.databind.node.ObjectNode;

/** The detection of moved anchors, as the API and the metrics report it. */
@Tag("api")
class AnchorHealthApiTest {
    private final ApiClient api = TestServer.API;

    private List<String> statusesAfterFrames(String site) {
        // Checks are rate-limited by their duration, so a slow machine needs more frames.
        String frames = CalibrationSamples.frames(40, 5);
        return await().atMost(Duration.ofMinutes(1))
                .until(
                        () -> {
                            api.post(site + "/measurements", frames).poses();
                            return api.get(site + "/anchor-health").json().findValuesAsString("status");
                        },
                        all -> !all.contains("unknown"));
    }

    @Test
    void aBumpedAnchorIsNamedInTheApiAndInMetricsUntilTheSiteIsCorrected() {
        ObjectNode document = Samples.site();
        document.withObject("/anchors/2/position").put("x", 0.77);
        String site = api.newSite(document), labels = "{anchor=\"%s\",site=\"" + ApiClient.idOf(site) + "\"}";
        assertThat(api.get(site + "/anchor-health").json().findValuesAsString("status"))
                .containsOnly("unknown");

        assertThat(statusesAfterFrames(site)).containsExactly("ok", "ok", "moved", "ok");
        assertThat(api.get(site + "/anchor-health")
                        .json()
                        .at("/anchors/2/reason")
                        .asString())
                .startsWith("a2 has been bumped");
        assertThat(api.metric("coilfix_anchor_moved" + labels.formatted("a2"))).isEqualTo(1);
        assertThat(api.metric("coilfix_anchor_moved" + labels.formatted("a0"))).isZero();
        assertThat(api.metric("coilfix_anchor_residual" + labels.formatted("a2")))
                .isGreaterThan(2);

        api.put(site, Samples.site());
        assertThat(statusesAfterFrames(site)).containsOnly("ok");
        assertThat(api.metric("coilfix_anchor_moved" + labels.formatted("a2"))).isZero();

        api.send("DELETE", site, "");
        assertThat(api.get("/actuator/prometheus").body().contains(labels.formatted("a2")))
                .isFalse();
    }

    @Test
    void whenAllLinksFitBadlyEveryAnchorIsOnlySuspect() {
        assertThat(statusesAfterFrames(api.newSite(Samples.site().put("frequencyHz", 600_000))))
                .containsOnly("suspect");
    }
}
