package dev.coilfix.server.site.coverage;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.withinPercentage;

import dev.coilfix.core.estimation.Estimator;
import dev.coilfix.core.estimation.TurboLs;
import dev.coilfix.core.geometry.Pose;
import dev.coilfix.core.simulation.Simulator;
import dev.coilfix.server.ApiClient;
import dev.coilfix.server.Samples;
import dev.coilfix.server.TestServer;
import java.util.Map;
import java.util.stream.Stream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import tools.jackson.databind.JsonNode;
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

    @Test
    void badGridsNameTheirCause() {
        api.get(site + "/coverage?stepM=0.001").assertProblem(422, "longer step");
        api.get(site + "/coverage?stepM=0").assertProblem(400, "positive");
        api.get(site + "/coverage?step=1").assertProblem(400, "did you mean \"stepM\"");
        api.get(site + "/coverage?agent=g9").assertProblem(400, "g9");
        api.post("/api/v1/coverage", Samples.site().without("anchors")).assertProblem(400, "no anchors");
    }
}
