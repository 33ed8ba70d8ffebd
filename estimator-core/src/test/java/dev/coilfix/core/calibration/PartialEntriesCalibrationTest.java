package dev.coilfix.core.calibration;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.withinPercentage;

import dev.coilfix.core.calibration.SimulatedInstallation.InstallationErrors;
import dev.coilfix.core.estimation.TurboLs;
import dev.coilfix.core.geometry.Vector3;
import dev.coilfix.core.measurement.EntrySet;
import dev.coilfix.core.measurement.Link;
import dev.coilfix.core.network.Subcoil;
import java.util.List;
import java.util.Random;
import java.util.function.UnaryOperator;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Calibrates rigs that measure fewer than nine entries on a link. */
@Tag("rig")
class PartialEntriesCalibrationTest {
    /** Returns a room with eight anchors on its walls, which is what one coil needs to be located. */
    static SimulatedInstallation singleCoils(long seed, InstallationErrors errors) {
        List<Vector3> anchors = List.of(
                new Vector3(0.4, 0, 0.3),
                new Vector3(1.1, 0, 1.2),
                new Vector3(1.5, 0.4, 0.3),
                new Vector3(1.5, 1.1, 1.2),
                new Vector3(1.1, 1.5, 0.3),
                new Vector3(0.4, 1.5, 1.2),
                new Vector3(0, 1.1, 0.3),
                new Vector3(0, 0.4, 1.2));
        SimulatedInstallation room =
                SimulatedInstallation.room(seed, errors, 1, anchors).withAxes(id -> "z");
        return room.withCoils(id -> SubcoilTransforms.withSubcoils(room.truth().coil(id), i -> {
            Subcoil subcoil = room.truth().coil(id).subcoils().get(i);
            return new Subcoil(
                    2.2 * subcoil.gain(),
                    subcoil.txPhaseRad(),
                    subcoil.rxPhaseRad(),
                    subcoil.axis(),
                    Vector3.ZERO,
                    subcoil.radiusSquaredM2());
        }));
    }

    private static UnaryOperator<Link> droppingAThird() {
        Random random = new Random(1);
        return link -> link.restrictedTo(EntrySet.of((row, column) -> random.nextInt(3) > 0));
    }

    private static void assertNearTheBound(SimulatedInstallation room, Calibration calibration) {
        List<Observation> frames = room.frames(100, -1);
        LocatingScore ideal = LocatingScore.of(new TurboLs(room.truth()), room.truth(), frames, false);
        LocatingScore score = LocatingScore.of(
                new TurboLs(calibration.network()),
                room.truth(),
                frames,
                calibration.method() == Calibration.Method.SELF_SURVEY);
        assertThat(score.okErrorOverBound()).as(score.toString()).isLessThan(1.3);
        assertThat(score.okFraction()).as(score.toString()).isGreaterThan(ideal.okFraction() - 0.04);
        assertThat(score.beyondThreeBars()).as(score.toString()).isLessThan(0.03);
    }

    @ParameterizedTest
    @ValueSource(booleans = {false, true})
    void singleCoilsAreCalibratedFromKnownPoses(boolean unknownOrientations) {
        SimulatedInstallation room = singleCoils(
                1,
                unknownOrientations ? InstallationErrors.UNKNOWN_GAINS_AND_ORIENTATIONS : InstallationErrors.TYPICAL);

        Calibration calibration = new Calibrator(room.given()).calibrate(room.frames(200, 1));

        assertNearTheBound(room, calibration);
        assertThat(calibration.network().coil("a3").axes()).isEqualTo("z");
        assertThat(calibration.faults()).isEmpty();
        assertThat(calibration.after().orientationErrorRad().orElseThrow())
                .as("the error of the axis, without the roll")
                .isLessThan(0.2);
        assertThat(calibration.anchors()).allMatch(move -> move.uncertaintyRad() < 0.02);
    }

    @ParameterizedTest
    @ValueSource(strings = {"z", "xy"})
    void agentsWithFewerCoilsAreCalibratedFromKnownPoses(String axes) {
        SimulatedInstallation room = SimulatedInstallation.room(2, InstallationErrors.UNKNOWN_GAINS_AND_ORIENTATIONS, 2)
                .withAxes(id -> id.startsWith("g") ? axes : "xyz");

        assertNearTheBound(room, new Calibrator(room.given()).calibrate(room.frames(80, 1)));
    }

    @Test
    void aThirdOfTheEntriesMayBeMissingAtKnownPoses() {
        SimulatedInstallation room =
                SimulatedInstallation.room(3, InstallationErrors.TYPICAL, 1).withGain("a2", 1, -1);

        Calibration calibration = new Calibrator(room.given())
                .calibrate(SimulatedInstallation.changingLinks(room.frames(120, 1), droppingAThird()));

        assertNearTheBound(room, calibration);
        assertThat(calibration.faults()).containsExactly("a2's y coil is reversed");
        assertThat(calibration.network().noiseSigma()).isCloseTo(1e-5, withinPercentage(10));
    }

    @Test
    void aThirdOfTheEntriesMayBeMissingInASelfSurvey() {
        SimulatedInstallation room =
                SimulatedInstallation.room(4, new InstallationErrors(0.03, 0.1, 0.08, 0.2, 0, 0, 3000), 2);

        assertNearTheBound(
                room,
                room.calibratorWithDistance()
                        .calibrate(SimulatedInstallation.changingLinks(
                                SimulatedInstallation.unreferenced(room.frames(100, 1)), droppingAThird())));
    }

    @Test
    void aSingleCoilAgentNeedsOnlyThePositionsOfItsReferences() {
        SimulatedInstallation room = SimulatedInstallation.room(5, InstallationErrors.TYPICAL, 1)
                .withAxes(id -> id.equals("g0") ? "y" : "xyz");

        assertNearTheBound(
                room, new Calibrator(room.given()).calibrate(SimulatedInstallation.unoriented(room.frames(150, 1))));
    }
}
