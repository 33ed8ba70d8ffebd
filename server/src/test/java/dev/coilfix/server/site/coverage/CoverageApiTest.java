package dev.coilfix.server.site.coverage;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.withinPercentage;

import dev.coilfix.core.estimation.Estimator;
import dev.coilfix.core.estimation.TurboLs;
import dev.coilfix.core.geometry.Matrix3;
import dev.coilfix.core.geometry.Pose;
import dev.coilfix.core.geometry.Vector3;
import dev.coilfix.core.measurement.Link;
import dev.coilfix.core.network.Network;
import dev.coilfix.core.simulation.Simulator;
import dev.coilfix.server.ApiClient;
import dev.coilfix.server.EnvironmentSamples;
import dev.coilfix.server.Samples;
import dev.coilfix.server.TestServer;
import dev.coilfix.server.site.SiteReader;
import java.util.Collections;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.DoubleNode;
import tools.jackson.databind.node.ObjectNode;

@Tag("api")
class CoverageApiTest {
    private final ApiClient api = TestServer.API;
    private final String site = api.newSite(Samples.site());

    @Test
    void theBoundAtAPointMatchesTheSimulatedErrorThere() {
        JsonNode map = api.get(site + "/coverage?stepM=0.25&z=0.6").json();

        Map<String, Pose> truth =
                Map.of("g0", Pose.at(map.at("/x/1").asDouble(), map.at("/y/4").asDouble(), 0.6));
        Simulator simulator = new Simulator(Samples.ROOM, 1);
        Estimator estimator = new TurboLs(Samples.ROOM);
        double meanSquare = Stream.generate(() -> estimator
                        .locate(simulator.measure(truth))
                        .agent("g0")
                        .pose()
                        .position())
                .limit(2000)
                .mapToDouble(found -> Math.pow(found.distanceTo(truth.get("g0").position()), 2))
                .average()
                .orElseThrow();
        assertThat(map.get("x").toString()).isEqualTo("[0.0,0.25,0.5,0.75,1.0,1.25,1.5]");
        assertThat(map.at("/boundM/0/4/1").asDouble()).isCloseTo(Math.sqrt(meanSquare), withinPercentage(5));
    }

    @Test
    void aProposalIsMappedWithoutBeingSaved() {
        ObjectNode proposal = Samples.site();
        proposal.withArray("anchors")
                .add(Samples.parse("{\"id\": \"a4\", \"position\": {\"x\": 0.75, \"y\": 0.75, \"z\": 1.5}}"));

        JsonNode better = api.post("/api/v1/coverage?stepM=0.25", proposal).json();

        assertThat(better.get("medianM").asDouble())
                .isLessThan(api.get(site + "/coverage?stepM=0.25")
                        .json()
                        .get("medianM")
                        .asDouble());
        assertThat(better.at("/boundM/6/3/3").isNull())
                .as("inside the new anchor")
                .isTrue();
        assertThat(api.get(site).json().get("anchors")).hasSize(4);
    }

    private JsonNode mapOf(JsonNode document, double z) {
        return api.post("/api/v1/coverage?stepM=0.5&z=" + z, document).json();
    }

    private static ObjectNode siteWithFloor() {
        return Samples.site().set("environment", Samples.parse("""
                {"planes": [{"point": {"x": 0, "y": 0, "z": -0.6}, "normal": {"x": 0, "y": 0, "z": 1}, "factor": 0.1}]}"""));
    }

    @Test
    void theDistortionIsTheErrorOfAFreeSpaceSolveAboveAWeakPlane() {
        JsonNode map = mapOf(siteWithFloor(), 0.5);

        // A plane adds the field of a mirrored transmitter, whose vertical moment is reversed. The map is exact only to
        // first order, so the plane is weak.
        Pose truth = Pose.at(0.5, 1, 0.5), image = Pose.at(0.5, 1, -1.7);
        Matrix3 mirror = new Matrix3(1, 0, 0, 0, 1, 0, 0, 0, -1).times(0.1);
        Simulator simulator = new Simulator(Samples.ROOM, 1);
        Iterator<Link> reflected = simulator.measureExactly(Map.of("g0", image)).iterator();
        List<Link> links = simulator.measureExactly(Map.of("g0", truth)).stream()
                .map(link -> Link.of(
                        link.tx(),
                        link.rx(),
                        link.re(),
                        link.im().plus(reflected.next().im().times(mirror))))
                .toList();
        Pose found = new TurboLs(Samples.ROOM)
                .withoutOutlierChecks()
                .locate(links)
                .agent("g0")
                .pose();
        assertThat(map.at("/distortionM/0/2/1").asDouble())
                .isCloseTo(found.position().distanceTo(truth.position()), withinPercentage(2));
        assertThat(mapOf(Samples.site(), 0.5).has("distortionM")).isFalse();
    }

    @Test
    void bothGridsAreNullInAnAnchorAndAtOrBehindAPlane() {
        JsonNode atAnchor =
                api.post("/api/v1/coverage?stepM=0.75&z=0.375", siteWithFloor()).json();
        for (String grid : List.of("boundM", "distortionM")) {
            assertThat(atAnchor.get(grid).at("/0/0").values())
                    .extracting(JsonNode::isNull)
                    .containsExactly(false, true, false);
            for (double z : List.of(-0.59, -0.9)) {
                assertThat(mapOf(siteWithFloor(), z).get(grid).at("/0/1").values())
                        .hasSize(4)
                        .allMatch(JsonNode::isNull);
            }
        }
    }

    @Test
    void theBoundMatchesThePosesErrorBarsInsideAndOutsideTheSurveyedVolume() {
        ObjectNode document = EnvironmentSamples.site(8, 2, 1, 1), environment = document.withObject("environment");
        environment.remove("planes");
        environment.withArray("/modeErrors/errors").removeAll().addAll(Collections.nCopies(24, DoubleNode.valueOf(20)));
        Estimator estimator =
                new TurboLs(SiteReader.readStored(document.toString()).network());

        for (double z : List.of(0.5, 1.5)) {
            double errorBarM = estimator
                    .locate(new Simulator(Samples.ROOM, 1).measureExactly(Map.of("g0", Pose.at(0.5, 1, z))))
                    .agent("g0")
                    .positionErrorM()
                    .orElseThrow();
            assertThat(mapOf(document, z).at("/boundM/0/2/1").asDouble())
                    .isCloseTo(errorBarM, withinPercentage(2))
                    .isGreaterThan(
                            1.2 * mapOf(Samples.site(), z).at("/boundM/0/2/1").asDouble());
        }
    }

    @Test
    void aLearnedEnvironmentLowersTheLimitOnPoints() {
        api.post("/api/v1/coverage?stepM=0.03", EnvironmentSamples.learnedSite())
                .assertProblem(422, "may have 65104", "longer step");
    }

    @Test
    void badGridsNameTheirCause() {
        api.get(site + "/coverage?stepM=0.001").assertProblem(422, "longer step");
        api.get(site + "/coverage?stepM=0").assertProblem(400, "positive");
        api.get(site + "/coverage?step=1").assertProblem(400, "did you mean \"stepM\"");
        api.get(site + "/coverage?agent=g9").assertProblem(400, "g9");
        api.post("/api/v1/coverage", Samples.site().without("anchors")).assertProblem(400, "no anchors");
    }

    @ParameterizedTest
    @ValueSource(strings = {"x", "z", "xz"})
    void withFewerCoilsTheBoundIsThatOfAMiddlingOrientation(String axes) {
        ObjectNode document = Samples.site();
        document.putArray("agents")
                .addObject()
                .put("id", "g0")
                .putObject("coil")
                .put("axes", axes);
        JsonNode map =
                api.post("/api/v1/coverage?stepM=0.5&z=0.5&agent=g0", document).json();
        Network network = SiteReader.readStored(document.toString()).network();
        Simulator simulator = new Simulator(network, 1);
        Estimator estimator = new TurboLs(network);

        double[] errorBars = Stream.generate(
                        () -> simulator.randomPoses(1).get("g0").orientation())
                .limit(41)
                .map(turned -> simulator.measureExactly(Map.of("g0", new Pose(new Vector3(0.5, 1, 0.5), turned))))
                .mapToDouble(links ->
                        estimator.locate(links).agent("g0").positionErrorM().orElseThrow())
                .sorted()
                .toArray();

        assertThat(map.get("orientations").asInt()).isEqualTo(13);
        assertThat(map.at("/boundM/0/2/1").asDouble())
                .isBetween(errorBars[8], errorBars[32])
                .isGreaterThan(
                        1.1 * mapOf(Samples.site(), 0.5).at("/boundM/0/2/1").asDouble());
    }

    @Test
    void singleCoilAnchorsCoverNothingUntilThereAreEnoughReadings() {
        ObjectNode document = Samples.site();
        document.withObject("coil").put("axes", "z");

        JsonNode map = api.post("/api/v1/coverage?stepM=0.5", document).json();

        assertThat(map.has("medianM")).as("four readings for five unknowns").isFalse();
    }

    @Test
    void theSpreadBetweenTagsAndTheOffsetsDoNotCount() {
        ObjectNode calibrated = Samples.site().put("coilSpread", 0.1);
        calibrated.set("offsets", Samples.parse("[{\"tx\": \"g0\", \"rx\": \"a0\", \"im\": [[1, 0, 0], null, null]}]"));

        assertThat(mapOf(calibrated, 0.5)).isEqualTo(mapOf(Samples.site(), 0.5));
    }
}
