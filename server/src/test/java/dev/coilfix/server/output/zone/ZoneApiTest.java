package dev.coilfix.server.output.zone;

import static org.assertj.core.api.Assertions.assertThat;

import dev.coilfix.core.geometry.Pose;
import dev.coilfix.server.ApiClient;
import dev.coilfix.server.EventStream;
import dev.coilfix.server.Samples;
import dev.coilfix.server.TestServer;
import java.io.IOException;
import java.util.List;
import java.util.stream.DoubleStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ObjectNode;

/** Zones in a site's document, their occupancy, and their events on the stream. */
@Timeout(value = 30, threadMode = Timeout.ThreadMode.SEPARATE_THREAD)
@Tag("api")
class ZoneApiTest {
    private static final String ZONES = """
            [{"id": "left", "name": "Left half", "box": {"min": {"x": 0, "y": 0, "z": 0}, "max": {"x": 0.75, "y": 1.5, "z": 1.5}}},
             {"id": "right", "prism": {"outline": [{"x": 0.75, "y": 0}, {"x": 1.5, "y": 0}, {"x": 0.75, "y": 1.5}], "minZ": 0, "maxZ": 1}}]
            """;

    private final ApiClient api = TestServer.API;
    private final ObjectNode document = Samples.site().set("zones", Samples.parse(ZONES));
    private int frames;

    private void moveAgentTo(String site, double... xs) {
        api.post(
                        site + "/measurements?wait=refined",
                        Samples.lines(xs.length, i -> Samples.frameOf(Pose.at(xs[i], 0.4, 0.5), frames++)))
                .poses();
    }

    private static List<String> zoneEvents(EventStream stream, int count) {
        return Stream.generate(stream::next)
                .filter(event -> event.name().equals("zone"))
                .limit(count)
                .map(event -> event.text("event") + " " + event.text("zone"))
                .toList();
    }

    @ParameterizedTest
    @ValueSource(strings = {"", "?maxRateHz=2", "?stage=instant"})
    void everyEntryAndExitIsAnnouncedButRestingOnTheBoundaryGivesNone(String query) throws IOException {
        String site = api.newSite(document);
        try (EventStream stream = api.stream(site + "/poses/stream" + query)) {
            moveAgentTo(site, 0.5);
            moveAgentTo(site, DoubleStream.generate(() -> 0.75).limit(200).toArray());
            moveAgentTo(site, 0.9, 0.5, 1.4);

            assertThat(zoneEvents(stream, 6))
                    .containsExactly("enter left", "exit left", "enter right", "exit right", "enter left", "exit left");
        }
    }

    @Test
    void theTipDecidesWhichZoneAnAgentIsIn() {
        String site = api.newSite(document.set(
                "agents",
                Samples.parse("[{\"id\": \"g0\", \"tip\": {\"position\": {\"x\": 0.4, \"y\": 0, \"z\": 0}}}]")));
        moveAgentTo(site, 0.5);

        assertThat(api.get(site + "/zones").json().get("zones"))
                .isEqualTo(
                        Samples.parse(
                                "[{\"id\": \"left\", \"name\": \"Left half\", \"agents\": []}, {\"id\": \"right\", \"agents\": [\"g0\"]}]"));
    }

    @Test
    void deletingAZoneAnnouncesAnExit() throws IOException {
        String site = api.newSite(document);
        moveAgentTo(site, 0.9);

        try (EventStream stream = api.stream(site + "/poses/stream")) {
            assertThat(api.put(site, document.without("zones")).status()).isEqualTo(200);
            assertThat(zoneEvents(stream, 1)).containsExactly("exit right");
        }
    }

    @ParameterizedTest
    @ValueSource(doubles = {0, 0.2})
    void aZoneThatAnAgentOrItsTipCrossesBetweenTwoFramesGivesBothEvents(double tipX) throws IOException {
        document.set("zones", Samples.parse("""
                [{"id": "gate",
                  "box": {"min": {"x": 0.72, "y": 0, "z": 0}, "max": {"x": 0.78, "y": 1.5, "z": 1.5}}}]"""));
        if (tipX > 0) {
            document.putArray("agents")
                    .addObject()
                    .put("id", "g0")
                    .putObject("tip")
                    .putObject("position")
                    .put("x", tipX)
                    .put("y", 0)
                    .put("z", 0);
        }
        String site = api.newSite(document);
        try (EventStream stream = api.stream(site + "/poses/stream")) {
            api.post(
                            site + "/measurements?wait=refined",
                            Samples.lines(2, i -> Samples.frameOf(Pose.at(0.65 + 0.2 * i - tipX, 0.4, 0.5), 10 * i)))
                    .poses();
            assertThat(zoneEvents(stream, 2)).containsExactly("enter gate", "exit gate");
        }
        JsonNode stored = api.get(site + "/zone-events").json();
        assertThat(stored.findValuesAsString("event")).containsExactly("enter", "exit");
        assertThat(stored.at("/events/0/position/x").asDouble()).isBetween(0.72, 0.75);
        assertThat(stored.at("/events/1/position/x").asDouble()).isBetween(0.77, 0.85);
    }

    @Test
    void zonesComeBackAsTheyWereStored() {
        JsonNode stored = api.get(api.newSite(document)).json();

        assertThat(stored.at("/zones/1/prism/outline")).hasSize(3);
        assertThat(api.get(api.newSite(stored)).json()).isEqualTo(stored);
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', quoteCharacter = '\'', textBlock = """
            "maxZ":1   | "maxZ":-1     | zones[1].prism cannot be used: its top
            "right"    | "LEFT"        | like another zone's
            "box"      | "cube"        | cube
            "min":{"x":0 | "min":{"x":1 | at most zones[0].box.max.x
            """)
    void aBadZoneIsRefusedByName(String good, String bad, String words) {
        String zones = Samples.parse(ZONES).toString().replace(good, bad);

        api.put("/api/v1/sites/bad-zones", document.set("zones", Samples.parse(zones)))
                .assertProblem(400, words);
    }
}
