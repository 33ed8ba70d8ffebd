package dev.coilfix.core.estimation;

import static org.assertj.core.api.Assertions.assertThat;

import dev.coilfix.core.geometry.Pose;
import dev.coilfix.core.measurement.Link;
import dev.coilfix.core.network.CoilModel;
import dev.coilfix.core.network.Network;
import dev.coilfix.core.simulation.Layouts;
import dev.coilfix.core.simulation.Simulator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.Set;
import java.util.function.Function;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

/** Checks agents that are out of the anchors' range, and are located through a chain of other agents. */
class AgentChainTest {
    private static final Network CORRIDOR = Layouts.corridor(CoilModel.DIPOLE);
    private static final Network WITHOUT_BOUNDS = withoutBounds();

    private static Network withoutBounds() {
        Network.Builder builder = EstimationScenes.dipoles();
        CORRIDOR.anchors().forEach(builder::anchor);
        return builder.build();
    }

    private static Map<String, Pose> chain(long seed) {
        Random random = new Random(seed);
        Map<String, Pose> poses = new LinkedHashMap<>();
        IntStream.range(0, 14)
                .forEach(i -> poses.put(
                        "g" + i,
                        EstimationScenes.rotatedAt(
                                0.4 + 0.32 * i, 0.6 * random.nextDouble(), 0.6 * random.nextDouble())));
        return poses;
    }

    @Test
    void aChainReachesTheBoundAndItsInstantErrorBarsHold() {
        RmsErrorRatio refined = new RmsErrorRatio(), instant = new RmsErrorRatio();
        for (int seed = 0; seed < 100; seed++) {
            Map<String, Pose> truth = chain(seed);
            List<Link> links =
                    new Simulator(WITHOUT_BOUNDS, seed).withRange(1.1).measure(truth);
            Solution solution = new TurboLs(WITHOUT_BOUNDS).locate(links);
            assertThat(solution.agents()).allMatch(agent -> agent.status() == Status.OK);
            refined.add(solution, truth, new FisherInformation(WITHOUT_BOUNDS, truth, links));
            new PairMl(WITHOUT_BOUNDS)
                    .locate(links)
                    .agents()
                    .forEach(agent -> instant.add(
                            EstimationScenes.error(agent, truth),
                            agent.positionErrorM().orElseThrow()));
        }
        assertThat(refined.value()).isBetween(0.85, 1.15);
        assertThat(instant.value()).isBetween(0.6, 1.3);
    }

    @Test
    void oneAnchorAtEachEndResolvesTheWholeChain() {
        Network ends = EstimationScenes.dipoles()
                .anchor("a0", Pose.at(0, 0.3, 0.3))
                .anchor("a1", Pose.at(5, 0.3, 0.3))
                .build();
        for (int seed = 0; seed < 20; seed++) {
            Map<String, Pose> truth = chain(seed);
            List<Link> links = new Simulator(ends, seed).withRange(1.1).measure(truth);
            for (Estimator estimator : List.of(new PairMl(ends), new TurboLs(ends))) {
                assertThat(estimator.locate(links).agents())
                        .allMatch(agent -> agent.status() == Status.OK
                                && agent.rejectedLinks().isEmpty())
                        .allMatch(agent -> EstimationScenes.error(agent, truth)
                                < 5 * agent.positionErrorM().orElseThrow());
            }
        }
    }

    @Test
    void aGroupThatIsCutOffIsUnlocated() {
        Map<String, Pose> truth = chain(1);
        truth.keySet().removeAll(Set.of("g7", "g8", "g9"));
        List<Link> links = new Simulator(CORRIDOR, 1).withRange(1.1).measure(truth);

        for (Estimator estimator : List.of(new PairMl(CORRIDOR), new TurboLs(CORRIDOR))) {
            assertThat(estimator.locate(links).agents())
                    .filteredOn(agent -> agent.status() == Status.UNLOCATED)
                    .extracting(AgentEstimate::id)
                    .containsExactlyInAnyOrder("g10", "g11", "g12", "g13");
        }
    }

    @Test
    void aWrongImageFromTheTrackIsCorrectedOnceASecondLinkAppears() {
        Map<String, Pose> truth = chain(2), mirrored = new LinkedHashMap<>(truth);
        Pose last = truth.get("g13");
        mirrored.put("g13", new Pose(truth.get("g12").position().times(2).minus(last.position()), last.orientation()));
        Simulator simulator = new Simulator(WITHOUT_BOUNDS, 2).withRange(1.1);
        List<Link> links = simulator.measure(truth);
        Function<String, List<Link>> keeping = neighbours -> links.stream()
                .filter(link -> !EstimationScenes.touching("g13").test(link)
                        || link.tx().matches(neighbours)
                        || link.rx().matches(neighbours))
                .toList();
        TurboLs turboLs = new TurboLs(WITHOUT_BOUNDS);

        assertThat(turboLs.locate(keeping.apply("g12")).agent("g13").status()).isEqualTo(Status.AMBIGUOUS);
        Solution misled = turboLs.locate(keeping.apply("g12"), turboLs.locate(simulator.measure(mirrored)));
        assertThat(EstimationScenes.error(misled.agent("g13"), mirrored)).isLessThan(0.1);
        AgentEstimate corrected =
                turboLs.locate(keeping.apply("g12|g11"), misled).agent("g13");
        assertThat(corrected.status()).isEqualTo(Status.OK);
        assertThat(EstimationScenes.error(corrected, truth)).isLessThan(0.1);
    }
}
