package dev.coilfix.core.estimation;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.withinPercentage;

import dev.coilfix.core.geometry.Matrix3;
import dev.coilfix.core.geometry.Pose;
import dev.coilfix.core.geometry.Vector3;
import dev.coilfix.core.measurement.Link;
import dev.coilfix.core.network.CoilModel;
import dev.coilfix.core.network.Network;
import dev.coilfix.core.simulation.PaperRoom;
import dev.coilfix.core.simulation.Simulator;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.SplittableRandom;
import java.util.function.Predicate;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Checks the estimators on frames whose readings are missing, repeated, unequally noisy or broken. */
class IrregularReadingsTest {
    private static final Network ROOM = EstimationScenes.DIPOLE_ROOM;
    private static final Map<String, Pose> TRUTH = new Simulator(ROOM, 1).randomPoses(5);
    private static final List<Link> LINKS = new Simulator(ROOM, 2).measure(TRUTH);
    private static final Network WITH_SILENT_AGENT = EstimationScenes.withRoomAnchors(EstimationScenes.dipoles())
            .agent("silent")
            .build();
    private final TurboLs turboLs = new TurboLs(ROOM);

    private static void assertSamePoses(Solution found, Solution expected) {
        assertThat(expected.agents()).isNotEmpty().allSatisfy(agent -> {
            assertThat(found.agent(agent.id()).status()).isEqualTo(agent.status());
            assertThat(found.agent(agent.id())
                            .pose()
                            .position()
                            .distanceTo(agent.pose().position()))
                    .isLessThan(1e-6);
        });
    }

    @Test
    void directionAndOrderDoNotMatter() {
        List<Link> reversed = new ArrayList<>();
        LINKS.forEach(link -> reversed.add(
                0,
                Link.of(link.rx(), link.tx(), link.re().transposed(), link.im().transposed())));
        assertSamePoses(turboLs.locate(reversed), turboLs.locate(LINKS));
        assertSamePoses(new PairMl(ROOM).locate(reversed), new PairMl(ROOM).locate(LINKS));
    }

    @Test
    void fourRepeatsCountAsOneReadingWithHalfTheSigma() {
        Solution repeated = turboLs.locate(
                Collections.nCopies(4, LINKS).stream().flatMap(List::stream).toList());
        Solution precise = turboLs.locate(
                LINKS.stream().map(link -> link.withSigma(0.5e-5)).toList());
        double once = turboLs.locate(LINKS).agent("g0").positionErrorM().orElseThrow();
        assertThat(repeated.agent("g0").positionErrorM().orElseThrow()).isCloseTo(once / 2, withinPercentage(0.01));
        assertThat(precise.agent("g0").positionErrorM().orElseThrow()).isCloseTo(once / 2, withinPercentage(0.01));
        assertThat(repeated.agent("g0").links()).isEqualTo(4 * 12);
    }

    @Test
    void aLinkWithALargeSigmaHardlyCounts() {
        List<Link> rest = LINKS.subList(1, LINKS.size()), with = new ArrayList<>(rest);
        Link first = LINKS.get(0);
        with.add(Link.of(first.tx(), first.rx(), Matrix3.ZERO, EstimationScenes.noise(new Random(1), 0.1))
                .withSigma(0.1));
        assertSamePoses(turboLs.locate(with), turboLs.locate(rest));
    }

    @ParameterizedTest
    @CsvSource({"0, all zero", "1e-5, noise level", "1e6, too strong", "1e200, too strong"})
    void anAgentWithUselessReadingsIsUnlocatedAndDoesNotAffectOthers(double size, String reason) {
        Random random = new Random(1);
        List<Link> links = EstimationScenes.replacing(
                LINKS, EstimationScenes.touching("g2"), link -> EstimationScenes.noise(random, size));
        for (Estimator estimator : EstimationScenes.everyEstimator(ROOM)) {
            AgentEstimate broken = estimator.locate(links).agent("g2");
            assertThat(broken.status()).isEqualTo(Status.UNLOCATED);
            assertThat(broken.reason().orElseThrow()).contains(reason);
            assertThatThrownBy(broken::pose).hasMessageContaining(reason);
        }
        assertSamePoses(
                turboLs.locate(links),
                turboLs.locate(LINKS.stream()
                        .filter(EstimationScenes.touching("g2").negate())
                        .toList()));
    }

    @ParameterizedTest
    @CsvSource({"g0, a1", "g0, g1"})
    void aDeadLinkIsRejected(String tx, String rx) {
        Predicate<Link> dead = link -> link.tx().equals(tx) && link.rx().equals(rx);
        Solution solution = turboLs.locate(
                EstimationScenes.replacing(LINKS, dead, link -> EstimationScenes.noise(new Random(1), 1e-5)));
        assertThat(solution.agent("g0").rejectedLinks()).singleElement().matches(dead);
        assertSamePoses(
                solution, turboLs.locate(LINKS.stream().filter(dead.negate()).toList()));
    }

    private static String reason(Estimator estimator, String agent) {
        List<Link> links = EstimationScenes.only(LINKS, "g0-a0", "g0-a1", "g0-g3", "g1-g2");
        return estimator.locate(links).agent(agent).reason().orElseThrow();
    }

    @Test
    void aListedAgentWithoutLinksSaysSo() {
        assertThat(reason(new TurboLs(WITH_SILENT_AGENT), "silent")).isEqualTo("the frame has no link to it");
    }

    @Test
    void anAgentCutOffFromTheAnchorsSaysSo() {
        assertThat(reason(new TurboLs(WITH_SILENT_AGENT), "g1")).contains("no path to an anchor");
    }

    @Test
    void anAgentThatNeedsCooperationSaysSo() {
        assertThat(reason(new TurboLs(WITH_SILENT_AGENT).withoutCooperation(), "g3"))
                .contains("cooperation is off");
    }

    @Test
    void multilaterationSaysWhenDistancesAreTooFew() {
        assertThat(reason(new Multilateration(WITH_SILENT_AGENT).withoutCooperation(), "g0"))
                .contains("three nodes");
    }

    @Test
    void aNetworkWithoutAnchorsSaysSo() {
        assertThat(reason(new TurboLs(EstimationScenes.dipoles().build()), "g0"))
                .isEqualTo("there are no anchors");
    }

    @Test
    void multilaterationUsesNeighboursWhenAnchorsAreTooFew() {
        List<Link> links = LINKS.stream()
                .filter(link -> !(link.tx().equals("g0") && link.rx().startsWith("a")))
                .toList();
        AgentEstimate estimate = new Multilateration(ROOM).locate(links).agent("g0");
        assertThat(estimate.links()).isEqualTo(8);
        assertThat(EstimationScenes.error(estimate, TRUTH))
                .isLessThan(3 * estimate.positionErrorM().orElseThrow());
    }

    @Test
    void aSignalInTheRealPartGetsAWarning() {
        List<Link> swapped = LINKS.stream()
                .map(link -> Link.of(link.tx(), link.rx(), link.im(), link.re()))
                .toList();
        assertThat(turboLs.locate(LINKS).warnings()).isEmpty();
        assertThat(turboLs.locate(swapped).warnings())
                .singleElement()
                .asString()
                .contains("phase needs calibrating");
        assertThat(turboLs.locate(swapped).agent("g0").reason().orElseThrow()).contains("real part");
    }

    @Test
    void anAgentOutOfPhaseDoesNotAffectOthers() {
        List<Link> links = LINKS.stream()
                .map(link -> EstimationScenes.touching("g2").test(link)
                        ? Link.of(link.tx(), link.rx(), link.im(), link.re())
                        : link)
                .toList();
        assertSamePoses(
                turboLs.locate(links),
                turboLs.locate(LINKS.stream()
                        .filter(EstimationScenes.touching("g2").negate())
                        .toList()));
    }

    @Test
    void aPhaseErrorThatWeakensASingleLinkIsReported() {
        Matrix3 signal = new Simulator(ROOM, 1)
                .measure(Map.of("g0", EstimationScenes.rotatedAt(0.7, 0.5, 0.5)))
                .get(0)
                .im();
        List<Link> turned = List.of(Link.of("g0", "a0", signal.times(Math.sin(0.4)), signal.times(Math.cos(0.4))));
        for (Estimator estimator : List.of(turboLs, new PairMl(ROOM))) {
            assertThat(estimator.locate(turned).agent("g0").status()).isEqualTo(Status.DISTORTED);
            assertThat(estimator.locate(turned).warnings())
                    .singleElement()
                    .asString()
                    .contains("phase");
        }
    }

    @Test
    void aReversedWindingMakesBothStagesDistorted() {
        List<Link> links = EstimationScenes.replacing(
                EstimationScenes.only(LINKS, "g0-a0", "g0-a1", "g0-a2"),
                link -> true,
                link -> link.im().times(new Matrix3(1, 0, 0, 0, -1, 0, 0, 0, 1)));
        assertThat(turboLs.locate(links).agent("g0").status()).isEqualTo(Status.DISTORTED);
        assertThat(new PairMl(ROOM).locate(links).agent("g0").status()).isEqualTo(Status.DISTORTED);
    }

    @Test
    void linksThatFitNeitherImageAreDistortedRatherThanAmbiguous() {
        Network misplaced = EstimationScenes.dipoles()
                .anchor("a0", ROOM.anchors().get("a0"))
                .anchor("a1", Pose.at(40, 0, 0))
                .anchor("a2", Pose.at(0, 40, 0))
                .build();
        Map<String, Pose> nearA0 = Map.of("g0", EstimationScenes.rotatedAt(0.7, 0.3, 0.4));
        List<Link> links = EstimationScenes.only(new Simulator(ROOM, 1).measure(nearA0), "g0-a0", "g0-a1", "g0-a2");
        assertThat(new TurboLs(misplaced).locate(links).agent("g0").status()).isEqualTo(Status.DISTORTED);
    }

    @Test
    void twoAgentsWithTheSameReadingsStayFinite() {
        List<Link> links = new ArrayList<>(LINKS);
        LINKS.stream()
                .filter(link -> link.tx().equals("g0"))
                .forEach(link -> links.add(Link.of("twin", link.rx(), link.re(), link.im())));
        assertThat(turboLs.locate(links)
                        .agent("twin")
                        .pose()
                        .position()
                        .distanceTo(TRUTH.get("g0").position()))
                .isLessThan(0.01);
    }

    @Property(tries = 500, seed = "1")
    void noReadingsMakeAnEstimatorThrowOrReturnNaN(@ForAll long seed, @ForAll CoilModel model) {
        SplittableRandom random = new SplittableRandom(seed);
        List<Link> links = LINKS.stream()
                .filter(link -> random.nextBoolean())
                .map(link -> random.nextInt(4) > 0 ? link : corrupted(link, random))
                .toList();
        for (Estimator estimator : EstimationScenes.everyEstimator(PaperRoom.network(model))) {
            assertThat(estimator.locate(links).agents()).allSatisfy(agent -> {
                assertThat(agent.isLocated()).isEqualTo(agent.reason().isEmpty());
                assertThat(agent.mirror().orElse(Vector3.ZERO).isFinite()).isTrue();
                agent.covariance()
                        .ifPresent(covariance ->
                                assertThat(Arrays.stream(covariance.toArray())).allMatch(Double::isFinite));
                if (agent.status() == Status.OK) {
                    assertThat(agent.residual()).isPresent();
                }
            });
        }
    }

    private static Link corrupted(Link link, SplittableRandom random) {
        double size = Math.pow(10, random.nextBoolean() ? random.nextDouble(-6, 3) : random.nextDouble(-320, 300));
        Matrix3 im = List.of(
                        EstimationScenes.noise(random, 1),
                        Matrix3.IDENTITY,
                        Matrix3.outer(Vector3.X, Vector3.Z),
                        Matrix3.of((row, column) -> 1),
                        link.im())
                .get(random.nextInt(5));
        Link changed = Link.of(link.tx(), link.rx(), Matrix3.ZERO, im.times(size));
        return random.nextBoolean()
                ? changed
                : changed.withSigma(random.nextBoolean() ? size / 100 : Math.pow(10, random.nextDouble(-300, 300)));
    }
}
