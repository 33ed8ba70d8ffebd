package dev.coilfix.core.calibration;

import static org.assertj.core.api.Assertions.assertThat;

import dev.coilfix.core.estimation.TurboLs;
import dev.coilfix.core.geometry.Matrix3;
import dev.coilfix.core.geometry.Pose;
import dev.coilfix.core.measurement.Link;
import dev.coilfix.core.simulation.Simulator;
import java.util.List;
import java.util.Map;
import java.util.function.UnaryOperator;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

/** Calibrates from readings as a home-made instrument gives them. */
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
}
