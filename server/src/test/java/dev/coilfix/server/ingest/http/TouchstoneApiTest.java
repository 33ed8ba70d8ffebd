package dev.coilfix.server.ingest.http;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import dev.coilfix.core.geometry.Pose;
import dev.coilfix.core.measurement.Link;
import dev.coilfix.core.simulation.Simulator;
import dev.coilfix.server.ApiClient;
import dev.coilfix.server.Samples;
import dev.coilfix.server.TestServer;
import dev.coilfix.server.TouchstoneSamples;
import dev.coilfix.server.format.GeometryJson;
import dev.coilfix.server.format.Json;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.stream.Collectors;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import tools.jackson.databind.JsonNode;

/** Uploading Touchstone files as a frame. */
@Tag("api")
class TouchstoneApiTest {
    private final ApiClient api = TestServer.API;
    private final String site = api.newSite(Samples.site());
    private final Simulator simulator = new Simulator(Samples.ROOM, 5);
    private final Map<String, Pose> truth = simulator.randomPoses(1);
    private final List<Link> links = simulator.measureExactly(truth);

    private ApiClient.Reply upload(String query, Map<String, String> files) {
        StringBuilder body = new StringBuilder();
        files.forEach((name, text) -> body.append("--b\r\nContent-Disposition: form-data; name=\"file\"; filename=\""
                + name + "\"\r\n\r\n" + text + "\r\n"));
        return api.send(
                "POST",
                site + "/touchstone" + query,
                body + "--b--\r\n",
                "Content-Type",
                "multipart/form-data; boundary=b");
    }

    private void assertAtTheTruth(JsonNode pose) {
        assertThat(Samples.distance(
                        pose,
                        Json.object()
                                .set(
                                        "position",
                                        GeometryJson.write(truth.get("g0").position()))))
                .isLessThan(1e-9);
    }

    @Test
    void twoPortAndSixPortFilesMakeOneFrameThatIsPublished() {
        Map<String, String> files = new LinkedHashMap<>(TouchstoneSamples.twoPorts(links.get(0)));
        files.put("a1.s6p", TouchstoneSamples.sixPort(links.get(1)));
        files.putAll(TouchstoneSamples.twoPorts(links.get(2)));

        ApiClient.Reply reply = upload("?tx=g0&rx=a0,a1,a2&wait=refined", files);

        assertAtTheTruth(reply.poses().get(0));
        assertAtTheTruth(api.get(site + "/poses").poses().get(0));
        assertAtTheTruth(
                api.post(site + "/solve", reply.json().get("frame")).poses().get(0));
    }

    @Test
    void oneFileMayBeTheWholeBody() {
        assertAtTheTruth(api.post(site + "/touchstone?tx=g0&rx=a1", TouchstoneSamples.sixPort(links.get(1)))
                .poses()
                .get(0));
    }

    @Test
    void aTimeSweepIsAveragedOnlyIfItHasTheSitesFrequency() {
        // The sample's two points are 0.998 and 1.006 times the link.
        String sweep = TouchstoneSamples.sixPort(links.get(1)).replace("kHz", "s");
        String route = site + "/touchstone?tx=g0&rx=a1";

        api.post(route, "!CW Freq: 750000 Hz\n" + sweep).assertProblem(400, "500000 Hz", "750000 Hz");
        JsonNode frame = api.post(route, "!CW Freq: 500000 Hz\n" + sweep).json().get("frame");

        assertThat(frame.at("/links/0/im/0/1").asDouble())
                .isCloseTo(1.002 * links.get(1).im().get(0, 1), within(1e-15));
    }

    @Test
    void aSetOfFilesThatLacksEntriesIsLocatedWithAWarning() {
        Map<String, String> files = new TreeMap<>();
        links.forEach(link -> files.putAll(TouchstoneSamples.twoPorts(link)));
        files.keySet().removeAll(List.of("a0_xy.s2p", "a2_zx.s2p", "a2_zz.s2p"));

        ApiClient.Reply reply = upload("?tx=g0&rx=a0,a1,a2,a3&wait=refined", files);

        assertAtTheTruth(reply.poses().get(0));
        assertThat(reply.json().get("warnings").toString()).contains("to a2 has no file for zx, zz");
        assertThat(reply.json().at("/frame/links/0/im/1/0").isNull()).isTrue();
    }

    @Test
    void oneFileWithAPortForEachSingleCoilIsLocated() {
        Simulator singleCoils = new Simulator(Samples.SINGLE_COILS, 5);
        Map<String, Pose> agents = singleCoils.randomPoses(1);
        // Only the first column, from the agent's port, has readings.
        String file = singleCoils.measureExactly(agents).stream()
                .map(link -> "0 " + link.im().get(2, 2) + " 0 0".repeat(8))
                .collect(Collectors.joining("\n", "# kHz S RI R 50\n500" + " 0 0".repeat(9) + "\n", "\n"));

        JsonNode pose = api.post(
                        api.newSite(Samples.read(Samples.SINGLE_COILS_FILE))
                                + "/touchstone?tx=g0&rx=a0,a1,a2,a3,a4,a5,a6,a7&wait=refined",
                        file)
                .poses()
                .get(0);

        assertThat(Samples.position(pose).minus(agents.get("g0").position()).norm())
                .isLessThan(1e-6);
    }

    @Test
    void whatIsWrongIsNamedAndNothingIsPublished() {
        Map<String, String> file = Map.of("a.s6p", TouchstoneSamples.sixPort(links.get(0)));
        upload("", file).assertProblem(400, "?tx=g0&rx=a0");
        upload("?tx=g0&rx=A0", file).assertProblem(400, "only in letter case");
        upload("?tx=g0&rx=a0,a1", file).assertProblem(400, "hold 1 link");
        upload("?tx=g0&rx=a0&txports=1,2,3", file).assertProblem(400, "txPorts");
        upload("?tx=g0&rx=a0&txPorts=1,2,4", file).assertProblem(400, "three ports of its own");
        upload("?tx=g0&rx=a1,a0", new TreeMap<>(Map.of("a0.s6p", file.get("a.s6p"), "a1.s6p", file.get("a.s6p"))))
                .assertProblem(400, "a0.s6p is named after a0", "makes it a1's");
        upload("?tx=g0&rx=a0", Map.of()).assertProblem(400, "no file");
        upload("?tx=g0&rx=a0", Map.of("a.s6p", file.get("a.s6p").replace("kHz", "MHz")))
                .assertProblem(400, "a.s6p: 500000 Hz is outside the sweep");
        api.send("POST", site + "/touchstone?tx=g0&rx=a0", "x", "Content-Type", "multipart/form-data")
                .assertProblem(400, "multipart");
        assertThat(api.get(site + "/poses").poses()).isEmpty();
    }
}
