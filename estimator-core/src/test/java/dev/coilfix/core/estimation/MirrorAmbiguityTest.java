package dev.coilfix.core.estimation;

import static org.assertj.core.api.Assertions.assertThat;

import dev.coilfix.core.geometry.Box;
import dev.coilfix.core.geometry.Pose;
import dev.coilfix.core.geometry.Vector3;
import dev.coilfix.core.measurement.Link;
import dev.coilfix.core.network.Network;
import dev.coilfix.core.simulation.Simulator;
import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.stream.Stream;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.constraints.IntRange;
import org.junit.jupiter.api.Test;

/** Checks how links, bounds and previous poses choose between mirror images. */
class MirrorAmbiguityTest {
    private static final Network OPEN_ROOM =
            EstimationScenes.withRoomAnchors(EstimationScenes.dipoles()).build();
    private static final Map<String, Pose> TRUTH = EstimationScenes.THREE_AGENTS;
    private static final List<Link> LINKS = new Simulator(OPEN_ROOM, 1).measure(TRUTH);

    private static List<Estimator> bothStages(Network network) {
        return List.of(new PairMl(network), new TurboLs(network));
    }

    private static void assertRight(AgentEstimate estimate, Map<String, Pose> truth) {
        assertThat(estimate.status()).isEqualTo(Status.OK);
        assertThat(EstimationScenes.error(estimate, truth)).isLessThan(0.1);
    }

    private static void assertAmbiguous(AgentEstimate estimate) {
        assertThat(estimate.status()).isEqualTo(Status.AMBIGUOUS);
        assertThat(List.of(estimate.pose().position(), estimate.mirror().orElseThrow()))
                .filteredOn(image -> image.distanceTo(TRUTH.get(estimate.id()).position()) < 0.05)
                .hasSize(1);
    }

    @Property(tries = 1000, seed = "1")
    void linksResolveAnAgentNextToAWall(@ForAll long seed) {
        SplittableRandom random = new SplittableRandom(seed);
        Map<String, Pose> truth = Map.of("g0", new Box(Vector3.ZERO, new Vector3(1.5, 0.002, 1.5)).randomPose(random));
        List<Link> links = new Simulator(OPEN_ROOM, seed).measure(truth);
        for (Network network : List.of(OPEN_ROOM, EstimationScenes.DIPOLE_ROOM)) {
            bothStages(network)
                    .forEach(estimator -> assertRight(estimator.locate(links).agent("g0"), truth));
        }
    }

    @Test
    void linksOverruleBounds() {
        Map<String, Pose> outside = Map.of("g0", EstimationScenes.rotatedAt(0.8, -0.3, 0.4));
        List<Link> links = new Simulator(OPEN_ROOM, 1).measure(outside);
        bothStages(EstimationScenes.DIPOLE_ROOM)
                .forEach(estimator -> assertRight(estimator.locate(links).agent("g0"), outside));
    }

    @Test
    void oneLinkIsAmbiguousUnlessBoundsDecide() {
        List<Link> link = EstimationScenes.only(LINKS, "g0-a0");
        bothStages(OPEN_ROOM)
                .forEach(estimator -> assertAmbiguous(estimator.locate(link).agent("g0")));
        bothStages(EstimationScenes.DIPOLE_ROOM)
                .forEach(estimator -> assertRight(estimator.locate(link).agent("g0"), TRUTH));
    }

    @Test
    void aConfirmedPreviousPoseDecidesButAnAmbiguousOneDoesNot() {
        List<Link> link = EstimationScenes.only(LINKS, "g0-a0");
        for (Estimator estimator : bothStages(OPEN_ROOM)) {
            assertRight(estimator.locate(link, estimator.locate(LINKS)).agent("g0"), TRUTH);
            assertAmbiguous(estimator.locate(link, estimator.locate(link)).agent("g0"));
        }
    }

    @Test
    void anAgentThatLeavesTheBoundsIsFollowedAndBecomesAmbiguous() {
        for (Estimator estimator : bothStages(EstimationScenes.DIPOLE_ROOM)) {
            Simulator simulator = new Simulator(EstimationScenes.DIPOLE_ROOM, 1);
            Solution solution = Solution.EMPTY;
            for (int step = 10; step > -15; step--) {
                Map<String, Pose> truth = Map.of("g0", Pose.at(1.1, 0.02 * step, 0.5));
                solution = estimator.locate(EstimationScenes.only(simulator.measure(truth), "g0-a0"), solution);
                assertThat(EstimationScenes.error(solution.agent("g0"), truth)).isLessThan(0.02);
            }
            assertThat(solution.agent("g0").status()).isEqualTo(Status.AMBIGUOUS);
        }
    }

    @Test
    void linksOverruleThePreviousPose() {
        Pose truth = TRUTH.get("g0");
        Pose mirrored = new Pose(
                OPEN_ROOM.anchors().get("a0").position().times(2).minus(truth.position()), truth.orientation());
        for (Estimator estimator : bothStages(OPEN_ROOM)) {
            Solution before = estimator.locate(new Simulator(OPEN_ROOM, 1).measure(Map.of("g0", mirrored)));
            assertRight(estimator.locate(LINKS, before).agent("g0"), TRUTH);
        }
    }

    @Test
    void aGroupLinkedToOneAnchorIsAmbiguousAsAWhole() {
        List<Link> links = EstimationScenes.only(LINKS, "g0-a0", "g1-a0", "g0-g1", "g0-g2", "g1-g2");
        bothStages(OPEN_ROOM)
                .forEach(estimator -> assertThat(estimator.locate(links).agents())
                        .hasSize(3)
                        .allSatisfy(MirrorAmbiguityTest::assertAmbiguous));
    }

    @Test
    void aChainBetweenTwoAnchorsIsUnambiguous() {
        List<Link> links = EstimationScenes.only(LINKS, "g0-a0", "g0-g2", "g2-g1", "g1-a1");
        bothStages(OPEN_ROOM)
                .forEach(estimator -> assertThat(estimator.locate(links).agents())
                        .hasSize(3)
                        .allSatisfy(agent -> assertRight(agent, TRUTH)));
    }

    @Test
    void anAgentLinkedOnlyToANeighbourIsAmbiguous() {
        List<Link> links = EstimationScenes.only(LINKS, "g0-a0", "g0-a1", "g0-g2");
        for (Estimator estimator : bothStages(OPEN_ROOM)) {
            assertRight(estimator.locate(links).agent("g0"), TRUTH);
            assertAmbiguous(estimator.locate(links).agent("g2"));
        }
    }

    @Test
    void tightClustersOnFaintLinksConverge() {
        Network hall = EstimationScenes.dipoles()
                .bounds(new Box(Vector3.ZERO, new Vector3(6, 6, 0.3)))
                .anchor("a0", Pose.at(1, 1, 0))
                .anchor("a1", Pose.at(3, 2, 0.3))
                .anchor("a2", Pose.at(4, 4, 0))
                .build();
        Simulator simulator = new Simulator(hall, 1);
        List<AgentEstimate> estimates = Stream.generate(() -> simulator.measure(simulator.randomPoses(16)))
                .limit(200)
                .map(links -> links.stream()
                        .filter(link -> link.im().squaredNorm() > 5e-9)
                        .toList())
                .flatMap(links -> new TurboLs(hall).locate(links).agents().stream())
                .toList();
        assertThat(estimates).filteredOn(agent -> agent.status() == Status.OK).hasSizeGreaterThan(2500);
        assertThat(estimates)
                .filteredOn(agent -> agent.status() == Status.DISTORTED)
                .hasSizeLessThan(20);
    }

    @Property(tries = 1000, seed = "2")
    void noPoseIsSilentlyWrongWhicheverLinksAreMissing(
            @ForAll long seed, @ForAll @IntRange(min = 8, max = 60) int percentKept) {
        Simulator simulator = new Simulator(EstimationScenes.DIPOLE_ROOM, seed);
        Map<String, Pose> truth = simulator.randomPoses(8);
        SplittableRandom random = new SplittableRandom(seed);
        List<Link> links = simulator.measure(truth).stream()
                .filter(link -> random.nextInt(100) < percentKept)
                .toList();
        for (Network network : List.of(OPEN_ROOM, EstimationScenes.DIPOLE_ROOM)) {
            for (Estimator estimator : bothStages(network)) {
                assertThat(estimator.locate(links).agents())
                        .filteredOn(agent -> agent.status() == Status.OK)
                        .allSatisfy(agent -> assertThat(EstimationScenes.error(agent, truth))
                                .as("%s by %s", agent, estimator)
                                .isLessThan(6 * agent.positionErrorM().orElseThrow()));
            }
        }
    }
}
