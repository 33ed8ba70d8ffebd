package dev.coilfix.server.history;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import dev.coilfix.core.geometry.Pose;
import dev.coilfix.server.ApiClient;
import dev.coilfix.server.Samples;
import dev.coilfix.server.TestServer;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ObjectNode;

/** Querying and downloading stored poses and zone events. */
@Tag("storage")
@Tag("api")
class HistoryApiTest {
    private static final String ZONE =
            "[{\"id\": \"left\", \"name\": \"=1+1, \\\"or\\\"\", \"box\": {\"min\": {\"x\": 0, \"y\": 0, \"z\": 0}, \"max\": {\"x\": 0.75, \"y\": 2, \"z\": 2}}}]";

    /** The routes of two read-only histories of 1,050 poses, keyed by whether their frames had times. */
    private static final Map<Boolean, String> LONG_HISTORIES = new HashMap<>();

    private final ApiClient api = TestServer.API;
    private final String site = newSite();
    private final String history = site + "/agents/g0/history";

    private String newSite() {
        return api.newSite(Samples.site().set("zones", Samples.parse(ZONE)));
    }

    private String longHistory(boolean dated) {
        return LONG_HISTORIES.computeIfAbsent(dated, key -> {
            String shared = newSite();
            walk(shared, 1050, dated);
            return shared + "/agents/g0/history";
        });
    }

    /** Sends frames at 100 Hz in which g0 changes sides at every hundredth. */
    private void walk(String site, int frames, boolean dated) {
        api.post(
                        site + "/measurements",
                        Samples.lines(
                                frames,
                                i -> Samples.frameOf(Pose.at(i / 100 % 2 == 0 ? 0.5 : 1, 0.6, 0.6), i)
                                        .without(dated ? List.of() : List.of("time"))))
                .poses();
    }

    private List<JsonNode> allPages(String path, String field) {
        List<JsonNode> all = new ArrayList<>();
        for (String from = ""; from != null; ) {
            JsonNode page = api.get(path + "&from=" + from).json();
            all.addAll(page.get(field).values());
            from = page.get("next").stringValue(null);
        }
        return all;
    }

    @Test
    void aStoredPoseIsThePublishedOne() {
        api.put(site + "/agents/g0", "{\"tip\": {\"position\": {\"x\": 0.1, \"y\": 0, \"z\": 0}}}");
        ObjectNode frame = Samples.frame(2, 1);
        frame.withArray("/links/1/im/0").set(1, 0.01);
        ObjectNode
                live =
                        (ObjectNode) api.post(site + "/measurements?wait=refined", frame)
                                .poses()
                                .get(0),
                stored = (ObjectNode) api.get(history).poses().get(0);

        JsonNode exact = live.remove("covariance"), rounded = stored.remove("covariance");
        live.withObject("tip").remove("covariance");
        assertThat(stored).isEqualTo(live);
        assertThat(stored.has("rejectedLinks")).isTrue();
        IntStream.range(0, 36)
                .forEach(i -> assertThat(rounded.get(i).asDouble())
                        .isCloseTo(
                                exact.get(i).asDouble(),
                                within(1e-6 * Math.abs(exact.get(i).asDouble()))));
    }

    @ParameterizedTest
    @ValueSource(booleans = {true, false})
    void pagesHaveEveryPoseOnceEvenAtEqualTimes(boolean dated) {
        List<JsonNode> poses = allPages(longHistory(dated) + "?limit=350", "poses");

        assertThat(api.get(longHistory(dated)).poses()).hasSize(1000);
        assertThat(poses)
                .extracting(pose -> pose.get("frame").asLong())
                .hasSize(1050)
                .isSorted()
                .doesNotHaveDuplicates();
    }

    @ParameterizedTest
    @ValueSource(booleans = {true, false})
    void aCsvFileHasEveryPoseOnceEvenAtEqualTimes(boolean dated) {
        List<JsonNode> poses = allPages(longHistory(dated) + "?limit=350", "poses");
        List<String> csv =
                api.get(longHistory(dated) + "?format=csv").body().lines().toList();

        assertThat(csv).hasSize(1051).first().asString().startsWith("time,agent,frame,status,x,y,z,qx,qy,qz,qw,");
        assertThat(csv.get(1050))
                .startsWith(poses.get(1049).get("time").asString() + ",g0,1049,ok,"
                        + poses.get(1049).at("/position/x"));
    }

    @ParameterizedTest
    @ValueSource(booleans = {true, false})
    void aTumFileHasEveryPoseOnceEvenAtEqualTimes(boolean dated) {
        List<JsonNode> poses = allPages(longHistory(dated) + "?limit=350", "poses");
        List<String> tum =
                api.get(longHistory(dated) + "?format=tum").body().lines().toList();

        assertThat(tum).hasSize(1050).allMatch(line -> line.matches("\\d+\\.\\d{6}( [-+.\\dE]+){7}"));
        assertThat(tum)
                .extracting(line -> Double.parseDouble(line.split(" ", 2)[0]))
                .isSorted()
                .doesNotHaveDuplicates();
        assertThat(tum.get(7)).endsWith(" " + poses.get(7).at("/orientation/w"));
    }

    @Test
    void aRangeAcceptsEveryFormOfTime() {
        walk(site, 300, true);

        assertThat(api.get(history + "?from=2020-01-01T01:00:01+01:00&to=1577836802")
                        .poses())
                .hasSize(101);
    }

    @Test
    void aRateLimitDownsamplesPagesAndFiles() {
        walk(site, 300, true);

        assertThat(allPages(history + "?maxRateHz=2&limit=4", "poses"))
                .extracting(pose -> pose.get("frame").asInt())
                .containsExactly(0, 50, 100, 150, 200, 250);
        assertThat(api.get(history + "?maxRateHz=2&format=tum").body()).hasLineCount(6);
    }

    @Test
    void theOverviewHasEachAgentsTimeSpanAndItsPoseAtATime() {
        walk(site, 300, true);

        JsonNode overview =
                api.get(site + "/history?at=2020-01-01T00:00:01.505Z").json();
        assertThat(overview.at("/agents/0/to").asString()).isEqualTo("2020-01-01T00:00:02.990000Z");
        assertThat(overview.at("/poses/0/frame").asInt()).isEqualTo(150);
    }

    @Test
    void zoneEventsAreKeptAndTheirNamesStayTextInASpreadsheet() {
        walk(site, 450, true);

        assertThat(allPages(site + "/zone-events?limit=2", "events"))
                .extracting(event -> event.get("event").asString())
                .containsExactly("enter", "exit", "enter", "exit", "enter");
        assertThat(api.get(site + "/zone-events?format=csv").body())
                .hasLineCount(6)
                .contains(",g0,100,exit,left,\"'=1+1, \"\"or\"\"\",");
    }

    @Test
    void aNewSiteWithADeletedSitesIdHasNoHistory() {
        walk(site, 20, true);
        api.send("DELETE", site, "");
        api.get(history + "?format=csv").assertProblem(404, "no site");
        api.put(site, Samples.site());

        assertThat(api.get(history).poses()).isEmpty();
        assertThat(api.get(site + "/zone-events").json().get("events")).isEmpty();
        walk(site, 5, true);
        assertThat(api.get(history).poses()).hasSize(5);
    }

    @ParameterizedTest
    @CsvSource(
            delimiter = '|',
            value = {
                "from=yesterday | from must be an RFC 3339",
                "to=2020-01-01T00:00:00 | no offset",
                "from=20&to=10 | after to",
                "limit=0 | limit must be",
                "format=xml | json, csv, tum",
                "form=1 | did you mean",
                "maxRateHz=0 | maxRateHz must be"
            })
    void aBadQueryIsNamed(String query, String words) {
        api.get(history + "?" + query).assertProblem(400, words);
    }
}
