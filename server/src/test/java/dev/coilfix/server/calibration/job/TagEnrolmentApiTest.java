package dev.coilfix.server.calibration.job;

import static org.assertj.core.api.Assertions.assertThat;

import dev.coilfix.server.ApiClient;
import dev.coilfix.server.CalibrationSamples;
import dev.coilfix.server.Samples;
import dev.coilfix.server.TestServer;
import java.util.List;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ArrayNode;
import tools.jackson.databind.node.ObjectNode;

/** Calibration jobs that fit only some nodes. */
@Tag("storage")
@Tag("api")
class TagEnrolmentApiTest {
    private final ApiClient api = TestServer.API;
    private final String site = api.newSite(Samples.site().put("coilSpread", 0.05));

    /** Returns a frame of a tag whose x coil is a tenth stronger than the site's. It has no references. */
    private static ObjectNode frame(int seed) {
        ObjectNode frame = Samples.frame(1, seed).without("references");
        for (JsonNode link : frame.get("links")) {
            link.get("im")
                    .forEach(row -> ((ArrayNode) row).set(0, 1.1 * row.get(0).asDouble()));
        }
        return frame;
    }

    @Test
    void aNewTagGetsItsOwnCoilAndNothingElseChanges() {
        JsonNode before = api.get(site).json();
        String job = CalibrationSamples.create(api, site, "?only=g0", "");
        api.post(job + "/frames", Samples.lines(40, TagEnrolmentApiTest::frame));

        api.post(job + "/start", "");
        assertThat(CalibrationSamples.awaitState(api, job, "done").get("only").toString())
                .isEqualTo("[\"g0\"]");
        api.post(job + "/apply", "");

        ObjectNode after = (ObjectNode) api.get(site).json();
        JsonNode pose = api.post(site + "/solve", frame(1000)).poses().get(0);
        assertThat(after.at("/agents/0/coil/subcoils/x/gain").asDouble()).isBetween(1.09, 1.11);
        assertThat(after.remove(List.of("agents"))).isEqualTo(((ObjectNode) before).remove(List.of("agents")));
        assertThat(pose.has("calibrated")).isFalse();
        assertThat(Samples.error(pose, Samples.frame(1, 1000)))
                .isLessThan(3 * pose.get("positionErrorM").asDouble());
    }

    @Test
    void aJobForATagWithoutReadingsIsRefusedAndCanBeStartedForAnother() {
        String job = CalibrationSamples.create(api, site, "?only=g7", Samples.lines(40, TagEnrolmentApiTest::frame));
        assertThat(CalibrationSamples.awaitState(api, job, "refused")
                        .get("reason")
                        .asString())
                .contains("g7");

        api.post(job + "/start?only=g0", "");

        assertThat(CalibrationSamples.awaitState(api, job, "done").at("/calibratedSite/agents"))
                .hasSize(1);
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            only=     | only must be an id
            only      | only must be an id
            only=g0,  | only must be an id
            only=A0   | only in letter case
            """)
    void aMalformedListMakesNoJob(String query, String words) {
        api.post(site + "/calibrations?" + query, "").assertProblem(400, words);

        assertThat(api.get(site + "/calibrations").json().get("calibrations")).isEmpty();
    }
}
