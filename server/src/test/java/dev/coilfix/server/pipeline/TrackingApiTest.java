package dev.coilfix.server.pipeline;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import dev.coilfix.core.geometry.Pose;
import dev.coilfix.server.ApiClient;
import dev.coilfix.server.EventStream;
import dev.coilfix.server.Samples;
import dev.coilfix.server.TestServer;
import java.io.IOException;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import tools.jackson.databind.JsonNode;

@Timeout(value = 30, threadMode = Timeout.ThreadMode.SEPARATE_THREAD)
@Tag("api")
class TrackingApiTest {
    private final ApiClient api = TestServer.API;

    private static String moving(int frames) {
        return Samples.lines(frames, i -> Samples.frameOf(Pose.at(0.4 + 0.003 * i, 0.6, 0.6), i));
    }

    @Test
    void aSiteThatTracksPublishesFilteredPosesWithTheirRates() throws IOException {
        String site = api.newSite(Samples.site().put("tracking", true));
        try (EventStream stream = api.stream(site + "/poses/stream?stage=tracked")) {
            JsonNode
                    tracked =
                            api.post(site + "/measurements?wait=tracked", moving(100))
                                    .poses()
                                    .get(0),
                    refined = api.get(site + "/poses").poses().get(0);

            assertThat(tracked.at("/velocity/x").asDouble()).isCloseTo(0.3, within(0.05));
            assertThat(tracked.get("positionErrorM").asDouble())
                    .isLessThan(0.75 * refined.get("positionErrorM").asDouble());
            assertThat(refined.has("velocity")).isFalse();
            assertThat(stream.until(event -> event.data().equals(tracked)))
                    .extracting(event -> event.text("stage"))
                    .containsOnly("tracked");
            assertThat(api.get("/v3/api-docs")
                            .json()
                            .at("/components/schemas/Pose/properties")
                            .propertyNames())
                    .containsAll(tracked.propertyNames());
        }
    }

    @Test
    void trackingIsOffUntilTheSiteTurnsItOn() {
        String site = api.newSite(Samples.site());

        api.post(site + "/measurements?wait=tracked", moving(1)).assertProblem(400, "\"tracking\": true");
        api.post(site + "/measurements?wait=refined", moving(2)).poses();
        assertThat(api.get(site + "/poses?stage=tracked").poses()).isEmpty();
    }
}
