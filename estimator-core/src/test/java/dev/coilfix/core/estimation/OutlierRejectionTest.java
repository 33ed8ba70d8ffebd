package dev.coilfix.core.estimation;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import dev.coilfix.core.geometry.Matrix3;
import dev.coilfix.core.geometry.Pose;
import dev.coilfix.core.geometry.Vector3;
import dev.coilfix.core.measurement.Link;
import dev.coilfix.core.network.Network;
import dev.coilfix.core.simulation.Simulator;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.Set;
import java.util.function.Function;
import java.util.function.UnaryOperator;
import java.util.stream.Collectors;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Checks which links the estimators reject, and the poses and statuses that remain. */
class OutlierRejectionTest {
    private static final Network ROOM = EstimationScenes.DIPOLE_ROOM;
    private static final Map<String, Pose> TRUTH = EstimationScenes.THREE_AGENTS;
    private static final List<Link> LINKS = new Simulator(ROOM, 1).measure(TRUTH);

    private static Matrix3 withWrongShape(Link link) {
        return link.im()
                .plus(EstimationScenes.noise(
                        new Random(5), 0.15 * Math.sqrt(link.im().squaredNorm())));
    }

    private static List<Link> changing(List<Link> links, String pattern, Function<Link, Matrix3> im) {
        return EstimationScenes.replacing(links, link -> name(link).matches(pattern), im);
    }

    private static String name(Link link) {
        return link.tx() + ">" + link.rx();
    }

    private static Set<String> rejected(Solution solution) {
        return solution.agents().stream()
                .flatMap(agent -> agent.rejectedLinks().stream())
                .map(OutlierRejectionTest::name)
                .collect(Collectors.toSet());
    }

    /** The result must be that of a frame which never had the wrong links. */
    private static void assertDropsExactly(String pattern, Function<Link, Matrix3> im) {
        Solution solution = new TurboLs(ROOM).locate(changing(LINKS, pattern, im)),
                without =
                        new TurboLs(ROOM)
                                .locate(LINKS.stream()
                                        .filter(link -> !name(link).matches(pattern))
                                        .toList());
        assertThat(rejected(solution))
                .containsExactlyInAnyOrderElementsOf(LINKS.stream()
                        .map(OutlierRejectionTest::name)
                        .filter(name -> name.matches(pattern))
                        .toList());
        for (AgentEstimate agent : solution.agents()) {
            AgentEstimate expected = without.agent(agent.id());
            double bound = expected.positionErrorM().orElseThrow();
            assertThat(agent.status()).isEqualTo(Status.OK);
            assertThat(agent.pose().position().distanceTo(expected.pose().position()))
                    .isLessThan(0.1 * bound);
            assertThat(agent.positionErrorM().orElseThrow()).isCloseTo(bound, within(0.01 * bound));
        }
    }

    @ParameterizedTest
    @ValueSource(strings = {"g0>a0", "g1>g2", "g1>g2|g2>g1", "g0>a0|g1>a1|g0>g2|g2>g0"})
    void aMisshapenLinkIsDropped(String pattern) {
        assertDropsExactly(pattern, OutlierRejectionTest::withWrongShape);
    }

    @ParameterizedTest
    @CsvSource({"g0>a0, 1.3", "g0>a0, 10", "g1>g2|g2>g1, 0.5", "g2>g0, 2"})
    void aLinkWithTheWrongGainIsDropped(String pattern, double gain) {
        assertDropsExactly(pattern, link -> link.im().times(gain));
    }

    @Test
    void theInstantStageDoesNotStartFromAMisshapenLink() {
        AgentEstimate agent = new PairMl(ROOM)
                .locate(changing(LINKS, "g0>a0", OutlierRejectionTest::withWrongShape))
                .agent("g0");

        assertThat(EstimationScenes.error(agent, TRUTH))
                .isLessThan(4 * agent.positionErrorM().orElseThrow());
        assertThat(agent.rejectedLinks()).extracting(OutlierRejectionTest::name).containsExactly("g0>a0");
    }

    @Test
    void anAgentsOnlyLinkBeingBadDoesNotDistortItsNeighbour() {
        List<Link> links = changing(
                EstimationScenes.only(LINKS, "g0-a0", "g0-a3", "g0-g1"),
                "g0>g1|g1>g0",
                OutlierRejectionTest::withWrongShape);
        Solution solution = new TurboLs(ROOM).locate(links);

        assertThat(solution.agent("g0").status()).isEqualTo(Status.OK);
        assertThat(solution.agent("g1").status()).isNotEqualTo(Status.OK);
    }

    @ParameterizedTest
    @ValueSource(booleans = {true, false})
    void aLastLinkIsKeptWithAWiderCovariance(boolean amongOthers) {
        List<Link> links = LINKS.stream()
                .filter(link -> (amongOthers && !EstimationScenes.touching("g0").test(link))
                        || name(link).equals("g0>a0"))
                .toList();
        AgentEstimate good = new TurboLs(ROOM).locate(links).agent("g0"),
                bent =
                        new TurboLs(ROOM)
                                .locate(changing(links, "g0>a0", OutlierRejectionTest::withWrongShape))
                                .agent("g0");

        assertThat(bent.status()).isEqualTo(Status.DISTORTED);
        assertThat(bent.rejectedLinks()).isEmpty();
        assertThat(bent.positionErrorM().orElseThrow())
                .isGreaterThan(5 * good.positionErrorM().orElseThrow())
                .isGreaterThan(EstimationScenes.error(bent, TRUTH) / 4);
    }

    @Test
    void twoLinksThatContradictEachOtherLeaveTheAgentDistorted() {
        List<Link> links = changing(
                EstimationScenes.only(LINKS, "g0-a0", "g0-a3"),
                "g0>a0",
                link -> link.im().times(1.5));

        assertThat(new TurboLs(ROOM).locate(links).agent("g0").status()).isEqualTo(Status.DISTORTED);
    }

    @Test
    void badPairsCostLittleWherePlainLeastSquaresIsRuined() {
        Simulator simulator = new Simulator(ROOM, 2).withBadPairs(3, 0.3);
        RmsErrorRatio robust = new RmsErrorRatio(), plain = new RmsErrorRatio();
        for (int frame = 0; frame < 100; frame++) {
            Map<String, Pose> truth = simulator.randomPoses(10);
            List<Link> links = simulator.measure(truth);
            FisherInformation bound = new FisherInformation(ROOM, truth, links);
            robust.add(new TurboLs(ROOM).locate(links), truth, bound);
            plain.add(new TurboLs(ROOM).withoutOutlierChecks().locate(links), truth, bound);
        }
        assertThat(robust.value()).isLessThan(1.25);
        assertThat(plain.value()).isGreaterThan(5);
    }

    @Test
    void nearMetalOkPosesStayCloseToTheirErrorBars() {
        Simulator simulator = new Simulator(ROOM, 3).withMetal(new Vector3(1.35, 1.35, 0.4), 0.12);
        RmsErrorRatio ofOk = new RmsErrorRatio();
        int rejections = 0;
        for (int frame = 0; frame < 100; frame++) {
            Map<String, Pose> truth = simulator.randomPoses(5);
            Solution solution = new TurboLs(ROOM).locate(simulator.measure(truth));
            rejections += rejected(solution).size();
            solution.agents().stream()
                    .filter(agent -> agent.status() == Status.OK)
                    .forEach(agent -> ofOk.add(
                            EstimationScenes.error(agent, truth)
                                    / agent.positionErrorM().orElseThrow(),
                            1));
        }
        System.out.printf("near metal, ok poses' RMS error over their error bars: %.2f%n", ofOk.value());
        assertThat(rejections).isGreaterThan(20);
        assertThat(ofOk.value()).isLessThan(2.5);
    }

    private static double rejectedShare(Network network, int agents, UnaryOperator<List<Link>> flaw) {
        Simulator simulator = new Simulator(network, 4);
        double all = 0, rejections = 0;
        for (int frame = 0; frame < 600 / agents; frame++) {
            List<Link> links = flaw.apply(simulator.measure(simulator.randomPoses(agents)));
            all += links.size();
            rejections += rejected(new TurboLs(network).locate(links)).size();
        }
        System.out.printf("%d agents: %.0f of %.0f links rejected%n", agents, rejections, all);
        return rejections / all;
    }

    @ParameterizedTest
    @ValueSource(ints = {1, 3, 10})
    void cleanScenesKeepTheirLinks(int agents) {
        assertThat(rejectedShare(EstimationScenes.LOOP_ROOM, agents, links -> links))
                .isLessThan(0.001);
    }

    @Test
    void heavyTailsAtTheCalibratedModelErrorAreNotRejected() {
        Network calibrated = EstimationScenes.withRoomAnchors(EstimationScenes.dipoles())
                .bounds(EstimationScenes.CUBE)
                .modelError(0.004)
                .build();
        Random random = new Random(6);
        // One reading in ten has twice the stated model error, and the others have slightly less than it.
        Function<Link, Matrix3> flawed = link -> link.im()
                .plus(EstimationScenes.noise(
                        random,
                        (random.nextInt(10) == 0 ? 2 : 0.8)
                                * 0.004
                                * Math.sqrt(2 * link.im().squaredNorm() / 9)));

        assertThat(rejectedShare(calibrated, 5, links -> changing(links, ".*", flawed)))
                .isLessThan(0.005);
    }

    @Test
    void anUnderstatedNoiseLevelIsReportedAndNotHiddenByRejections() {
        Random random = new Random(7);
        Solution solution = new TurboLs(ROOM)
                .locate(changing(LINKS, ".*", link -> link.im().plus(EstimationScenes.noise(random, 1e-4))));

        assertThat(rejected(solution)).isEmpty();
        assertThat(solution.agents()).allMatch(agent -> agent.status() == Status.DISTORTED);
    }
}
