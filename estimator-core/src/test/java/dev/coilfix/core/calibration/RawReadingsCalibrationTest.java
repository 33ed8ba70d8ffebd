package dev.coilfix.core.calibration;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.withinPercentage;

import dev.coilfix.core.estimation.TurboLs;
import dev.coilfix.core.geometry.Matrix3;
import dev.coilfix.core.geometry.Pose;
import dev.coilfix.core.measurement.Link;
import dev.coilfix.core.network.Network;
import dev.coilfix.core.simulation.Simulator;
import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.function.Predicate;
import java.util.function.Supplier;
import java.util.function.UnaryOperator;
import java.util.random.RandomGenerator;
import java.util.stream.Stream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Calibrates from readings as a home-made instrument gives them. */
@Tag("rig")
class RawReadingsCalibrationTest {
    private static final SimulatedInstallation ROOM = TypicalAgentCoilTest.rawRoom(5, 0.05);
    private static final double SIGMA = ROOM.truth().noiseSigma();

    private static List<Observation> frames(int count, long seed, UnaryOperator<Link> instrument) {
        return SimulatedInstallation.changingLinks(ROOM.framesOf(2, count, seed), instrument);
    }

    private static LocatingScore score(Calibration calibration, UnaryOperator<Link> instrument) {
        return LocatingScore.of(
                new TurboLs(calibration.network()),
                ROOM.truth(),
                frames(100, 2, instrument),
                calibration.method() == Calibration.Method.SELF_SURVEY);
    }

    @Test
    void clippingIsNoticedAndCostsOnlyTheClippedEntries() {
        UnaryOperator<Matrix3> adc =
                part -> Matrix3.of((row, column) -> Math.max(-32768, Math.min(32767, part.get(row, column))));
        UnaryOperator<Link> instrument = link -> link.withValues(adc.apply(link.re()), adc.apply(link.im()));

        Calibration calibration = new Calibrator(ROOM.given()).calibrate(frames(80, 1, instrument));

        assertThat(calibration.network().clippingLevel()).hasValue(32767);
        assertThat(calibration.notes()).singleElement().asString().contains("clipped at 32767");
        assertThat(calibration.rejectedFrames()).isEmpty();
        score(calibration, instrument).assertWithin(1.3);
    }

    @Test
    void theSmallerOfTwoUnequalLimitsIsTheClippingLevel() {
        UnaryOperator<Matrix3> adc =
                part -> Matrix3.of((row, column) -> Math.max(-19000, Math.min(21950, part.get(row, column))));

        assertThat(ClippingDetector.level(
                        frames(80, 1, link -> link.withValues(adc.apply(link.re()), adc.apply(link.im())))))
                .hasValue(19000);
    }

    @Test
    void neitherRandomPosesNorAnAgentAtRestLookClipped() {
        Simulator simulator = new Simulator(ROOM.truth(), 1);
        Pose besideAnAnchor = Pose.at(0.75, 0.06, 0.375);
        List<Observation> resting = Stream.generate(() -> new Observation(
                        simulator.measureExactly(Map.of(
                                "g0",
                                besideAnAnchor,
                                "g1",
                                simulator.randomPoses(1).get("g0"))),
                        Map.of()))
                .limit(30)
                .toList();

        assertThat(ClippingDetector.level(frames(100, 1, link -> link))).isEmpty();
        assertThat(ClippingDetector.level(resting)).isEmpty();
    }

    /**
     * Returns an instrument that adds a fixed offset to some links, with a standard deviation in multiples of the
     * noise.
     */
    private static UnaryOperator<Link> crosstalk(double sigmas, Predicate<Link> affected) {
        return link -> {
            RandomGenerator random = new SplittableRandom(link.toString().hashCode());
            Supplier<Matrix3> offset =
                    () -> Matrix3.of((row, column) -> sigmas * SIGMA * random.nextGaussian() / Math.sqrt(2));
            return affected.test(link)
                    ? link.withValues(link.re().plus(offset.get()), link.im().plus(offset.get()))
                    : link;
        };
    }

    @ParameterizedTest
    @ValueSource(doubles = {2, 15})
    void crosstalkIsLearnedInASelfSurvey(double sigmas) {
        UnaryOperator<Link> instrument = crosstalk(sigmas, link -> true);

        Calibration calibration =
                ROOM.calibratorWithDistance().calibrate(SimulatedInstallation.unreferenced(frames(100, 1, instrument)));

        score(calibration, instrument).assertWithin(1.3);
        assertThat(calibration.network().offsets()).hasSize(10);
        assertThat(calibration.network().noiseSigma()).isCloseTo(SIGMA, withinPercentage(10));
        assertThat(calibration.findings()).singleElement().asString().contains("on 10 links");
        assertThat(calibration.notes()).isEmpty();
    }

    @Test
    void largeCrosstalkOnOneLinkIsLearnedAndIsRemovedOnceItHasGone() {
        UnaryOperator<Link> instrument = crosstalk(60, link -> link.toString().equals("g1 -> a2"));

        Calibration calibration = new Calibrator(ROOM.given()).calibrate(frames(80, 1, instrument));
        Calibration repaired = new Calibrator(calibration.network()).calibrate(frames(80, 3, link -> link));

        score(calibration, instrument).assertWithin(1.3);
        assertThat(calibration.network().offsets()).map(Link::toString).contains("g1 -> a2");
        score(repaired, link -> link).assertWithin(1.3);
    }

    @Test
    void crosstalkOnASingleLinkIsLearned() {
        SimulatedInstallation stage = SimulatedInstallation.offCentreSource(1);
        UnaryOperator<Link> instrument = crosstalk(10 * stage.truth().noiseSigma() / SIGMA, link -> true);

        Network calibrated = new Calibrator(stage.given())
                .calibrate(SimulatedInstallation.changingLinks(stage.frames(200, 1), instrument))
                .network();

        LocatingScore.of(
                        new TurboLs(calibrated),
                        stage.truth(),
                        SimulatedInstallation.changingLinks(stage.frames(100, 2), instrument),
                        false)
                .assertWithin(1.3);
    }

    @ParameterizedTest
    @ValueSource(doubles = {1e-5, 2e3, 1e6})
    void readingsWithOnlyARealPartNeedNoGoodGuessOfTheNoise(double guess) {
        UnaryOperator<Link> instrument = link -> link.withValues(link.re(), Matrix3.ZERO);
        SimulatedInstallation room = TypicalAgentCoilTest.rawRoom(6, 0);
        Network.Builder given = Network.builder(500e3, guess, SimulatedInstallation.COIL)
                .bounds(room.given().bounds().orElseThrow());
        room.given().anchors().forEach(given::anchor);

        Calibration calibration = new Calibrator(given.build())
                .withoutEnvironment()
                .calibrate(SimulatedInstallation.changingLinks(room.framesOf(1, 80, 1), instrument));

        LocatingScore.of(
                        new TurboLs(calibration.network()),
                        room.truth(),
                        SimulatedInstallation.changingLinks(room.framesOf(1, 100, 2), instrument),
                        false)
                .assertWithin(1.3);
        assertThat(calibration.network().noiseSigma()).isCloseTo(SIGMA, withinPercentage(10));
        assertThat(calibration.network().offsets()).isEmpty();
        assertThat(calibration.notes()).isEmpty();
    }
}
