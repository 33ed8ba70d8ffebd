package dev.coilfix.core.calibration;

import static org.assertj.core.api.Assertions.assertThat;

import dev.coilfix.core.calibration.SimulatedInstallation.InstallationErrors;
import dev.coilfix.core.estimation.TurboLs;
import dev.coilfix.core.simulation.Layouts;
import dev.coilfix.core.simulation.WireMesh;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.parallel.Execution;
import org.junit.jupiter.api.parallel.ExecutionMode;

/** Calibrates whole simulated buildings, and prints the figures that the documentation quotes. */
@Tag("building")
@Execution(ExecutionMode.CONCURRENT)
class BuildingCalibrationTest {
    private static final double FROM_KNOWN_POSES = 1.6, FROM_A_SELF_SURVEY = 1.8;
    private static final int FRAMES = 120;

    private static Calibration selfSurvey(SimulatedBuilding building, List<Observation> frames) {
        return building.installation().calibratorWithDistance().calibrate(SimulatedInstallation.unreferenced(frames));
    }

    private static LocatingScore score(String name, SimulatedBuilding building, Calibration calibration) {
        LocatingScore score = LocatingScore.of(
                new TurboLs(calibration.network()),
                building.installation().truth(),
                building.frames(120, -1),
                calibration.method() == Calibration.Method.SELF_SURVEY);
        System.out.printf(
                "%s, %s: %.2f times the bound, %.1f %% ok, %.1f %% beyond three error bars, error bar %.2f times the error%n",
                name,
                calibration.method(),
                score.errorOverBound(),
                100 * score.okFraction(),
                100 * score.beyondThreeBars(),
                score.errorBarOverError());
        return score;
    }

    @Test
    void anOfficeIsSurveyedByAContinuousWalk() {
        SimulatedBuilding office = SimulatedBuilding.office(1, 5);

        Calibration calibration = selfSurvey(office, office.walk(300, 1));

        score("office, walked", office, calibration).assertWithin(FROM_A_SELF_SURVEY);
        assertThat(calibration.findings())
                .anyMatch(finding -> finding.matches("a conducting plane 0\\.[23]\\d m below the floor.*"))
                .anyMatch(finding -> finding.startsWith("strong distortion near the wall at x = 1.5"));
    }

    @Test
    void aWorkshopIsCalibratedFromKnownPosesAndMovedSteelThenShows() {
        SimulatedBuilding workshop = SimulatedBuilding.workshop(1, 5);

        Calibration calibration = new Calibrator(workshop.installation().given()).calibrate(workshop.frames(FRAMES, 1));

        score("workshop", workshop, calibration).assertWithin(FROM_KNOWN_POSES);
        List<WireMesh> withoutRack = new ArrayList<>(workshop.steel());
        withoutRack.remove(2);
        LocatingScore later = score("workshop after its rack has gone", workshop.withSteel(withoutRack), calibration);
        assertThat(later.distortedFraction()).isGreaterThan(0.1);
    }

    @Test
    void aWorkshopIsSelfSurveyed() {
        SimulatedBuilding workshop = SimulatedBuilding.workshop(1, 5);

        score("workshop", workshop, selfSurvey(workshop, workshop.frames(FRAMES, 1)))
                .assertWithin(FROM_A_SELF_SURVEY);
    }

    @Test
    void aFewKnownPosesBesideASurveyPlaceARoomThatHasCabinetsButNoPlane() {
        SimulatedBuilding room = SimulatedBuilding.cabinets(2, 5);
        List<Observation> frames = new ArrayList<>(room.frames(4, 2));
        frames.addAll(SimulatedInstallation.unreferenced(room.frames(FRAMES - 4, 1)));

        Calibration calibration = new Calibrator(room.installation().given()).calibrate(frames);

        score("cabinets", room, calibration).assertWithin(FROM_A_SELF_SURVEY);
        assertThat(calibration.network().environment().planes()).isEmpty();
    }

    @Test
    void aBasementWithoutBoundsIsSelfSurveyed() {
        SimulatedBuilding basement = SimulatedBuilding.basement(3, 5).withoutBounds();

        Calibration calibration = selfSurvey(basement, basement.frames(FRAMES, 1));

        score("basement", basement, calibration).assertWithin(FROM_A_SELF_SURVEY);
        assertThat(calibration.network().environment().planes()).hasSizeBetween(2, 3);
    }

    @Test
    void aPassageIsSelfSurveyed() {
        SimulatedBuilding passage = SimulatedBuilding.passage(4, 4);

        score("passage", passage, selfSurvey(passage, passage.frames(FRAMES, 1)))
                .assertWithin(FROM_A_SELF_SURVEY);
    }

    @Test
    void aLargeFloorKeepsItsPlaneAndSaysThatTheRestIsBeyondIt() {
        SimulatedBuilding hall = SimulatedBuilding.hall(5, 5);

        Calibration calibration = new Calibrator(hall.installation().given()).calibrate(hall.frames(FRAMES, 1));

        score("hall", hall, calibration).assertWithin(FROM_KNOWN_POSES);
        assertThat(calibration.network().environment().planes()).hasSize(1);
        assertThat(calibration.notes()).anyMatch(note -> note.contains("too large for one map"));
    }

    @Test
    void singleCoilsInAnOfficeAreCalibratedFromKnownPoses() {
        SimulatedInstallation rig = PartialEntriesCalibrationTest.singleCoils(1, InstallationErrors.TYPICAL);
        SimulatedBuilding office = new SimulatedBuilding(rig, Layouts.officeSteel(), Double.POSITIVE_INFINITY);

        Calibration calibration = new Calibrator(rig.given()).calibrate(office.frames(300, 1));

        LocatingScore score = score("office, single coils", office, calibration);
        System.out.printf("That is %.1f mm RMS.%n", 1e3 * score.errorM());
        assertThat(score.okErrorOverBound()).isLessThan(2);
        assertThat(score.okFraction()).isGreaterThan(0.85);
        assertThat(score.beyondThreeBars()).isLessThan(0.03);
    }
}
