package dev.coilfix.server;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import java.time.Duration;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ObjectNode;

/** A site that is not as its document says, and the steps of calibrating it over HTTP. */
public final class CalibrationSamples {
    private CalibrationSamples() {}

    /** Returns the room of {@link Samples#frame} with a0 put 4 cm off and a1 turned by 8 degrees. */
    public static ObjectNode wrongSite() {
        ObjectNode site = Samples.site();
        site.withObject("/anchors/0/position").put("z", 0.415);
        site.withObject("/anchors/1").remove("orientation");
        site.withObject("/anchors/1/eulerDeg").put("yaw", 8);
        return site;
    }

    public static String frames(int count, int agents) {
        return Samples.lines(count, i -> Samples.frame(agents, i));
    }

    /** Makes a job, and returns its path. */
    public static String create(ApiClient api, String sitePath, String query, Object body) {
        ApiClient.Reply reply = api.post(sitePath + "/calibrations" + query, body);
        assertThat(reply.status())
                .as(reply.body())
                .isEqualTo(query.contains("seconds") || !body.equals("") ? 202 : 201);
        return reply.header("Location");
    }

    public static JsonNode awaitState(ApiClient api, String job, String state) {
        return await().atMost(Duration.ofMinutes(1))
                .pollInterval(Duration.ofMillis(20))
                .until(
                        () -> api.get(job).json(),
                        now -> now.get("state").asString().equals(state));
    }
}
