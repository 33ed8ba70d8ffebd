package dev.coilfix.server.ingest.demo;

import static org.assertj.core.api.Assertions.assertThat;

import dev.coilfix.core.estimation.AgentEstimate;
import dev.coilfix.core.estimation.TurboLs;
import dev.coilfix.core.geometry.Pose;
import dev.coilfix.core.measurement.Link;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Checks that each demo scene produces the statuses and rejected links that it is meant to show. */
class DemoScenarioTest {
    @ParameterizedTest
    @CsvSource({
        "room, false, OK",
        "metal, true, OK",
        "corridor, false, AMBIGUOUS|OK",
        "floor, false, OK",
        "motion, false, OK",
        "single-coils, false, OK"
    })
    void aSceneShowsWhatItIsFor(String name, boolean rejects, String statuses) {
        DemoScenario scene = DemoScenario.named(name, false);
        TurboLs turboLs = new TurboLs(scene.site().network());
        List<AgentEstimate> seen = IntStream.range(0, name.equals("floor") ? 1 : 40)
                .mapToObj(second ->
                        turboLs.locate(scene.simulator().measure(scene.paths().apply(second))))
                .flatMap(solution -> solution.agents().stream())
                .toList();

        assertThat(seen).extracting(agent -> agent.status().name()).contains(statuses.split("\\|"));
        assertThat(seen.stream()
                                .filter(agent -> !agent.rejectedLinks().isEmpty())
                                .count()
                        > seen.size() / 50)
                .isEqualTo(rejects);
    }

    @Test
    void theBuildingIsTheMiscalibratedRoomWithSteelOnEveryLink() {
        DemoScenario building = DemoScenario.named("building", false), room = DemoScenario.named("room", true);
        Map<String, Pose> agents = building.paths().apply(3);
        List<Link> withSteel = building.simulator().measureExactly(agents);
        List<Link> without = room.simulator().measureExactly(agents);

        assertThat(building.site().network().anchors())
                .isEqualTo(room.site().network().anchors());
        assertThat(withSteel).hasSize(40);
        for (int i = 0; i < withSteel.size(); i++) {
            double change = withSteel.get(i).im().minus(without.get(i).im()).squaredNorm();
            assertThat(Math.sqrt(change)).isBetween(1e-6, 1e-3);
        }
        assertThat(new TurboLs(building.site().network()).locate(withSteel).agents())
                .extracting(agent -> agent.status().name())
                .contains("DISTORTED");
    }
}
