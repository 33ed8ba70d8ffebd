package dev.coilfix.core.calibration;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.coilfix.core.estimation.TurboLs;
import dev.coilfix.core.geometry.Pose;
import dev.coilfix.core.geometry.Rotation;
import dev.coilfix.core.geometry.Vector3;
import dev.coilfix.core.network.Network;
import java.util.List;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/** Calibrates single nodes of a site that is otherwise calibrated. */
@Tag("rig")
class EnrolmentTest {
    private static final SimulatedInstallation ROOM = TypicalAgentCoilTest.rawRoom(3, 0.1);
    private static final Network SITE = TypicalAgentCoilTest.calibratedWithoutG3(ROOM);

    private static Calibration enrol(SimulatedInstallation room, Network site, String id) {
        return new Calibrator(site).only(List.of(id)).calibrate(SimulatedInstallation.unreferenced(room.frames(30, 2)));
    }

    private static void assertAtTheBound(SimulatedInstallation room, Network network) {
        LocatingScore.of(new TurboLs(network), room.truth(), room.frames(60, 3), false)
                .assertWithin(1.3);
    }

    @Test
    void aNewTagReachesTheBoundAndNothingElseChanges() {
        Calibration enrolled = enrol(ROOM, SITE, "g3");
        Network after = enrolled.network();

        assertAtTheBound(ROOM, after);
        assertThat(after.isUncalibrated("g3")).isFalse();
        assertThat(after)
                .usingRecursiveComparison()
                .ignoringFields("agents", "coils")
                .isEqualTo(SITE);
        assertThat(List.of("a0", "a1", "a2", "a3", "g0", "g1", "g2"))
                .allMatch(id -> after.coil(id).equals(SITE.coil(id)));
        assertThat(enrolled.coils()).extracting(Calibration.CoilFit::id).containsExactly("g3");
        assertThat(enrolled.anchors()).isEmpty();
        assertThat(enrolled.notes()).isEmpty();
    }

    @Test
    void aTagWithAnotherGainAndAReversedCoilIsEnrolled() {
        SimulatedInstallation odd =
                ROOM.withGain("g3", 0, 6).withGain("g3", 1, -4).withGain("g3", 2, 5);

        Calibration enrolled = enrol(odd, SITE, "g3");

        assertAtTheBound(odd, enrolled.network());
        assertThat(enrolled.faults()).singleElement().asString().contains("g3's coils is reversed");
    }

    @Test
    void aTagWithOneCoilIsEnrolled() {
        SimulatedInstallation single = ROOM.withGain("g3", 2, 1.6).withAxes(id -> id.equals("g3") ? "z" : "xyz");

        assertAtTheBound(single, enrol(single, SITE, "g3").network());
    }

    @Test
    void aSiteWithoutATypicalCoilEnrolsATagAndIgnoresAnotherUnknownOne() {
        Network.Builder older = Network.builder(SITE.frequencyHz(), SITE.noiseSigma(), SimulatedInstallation.COIL)
                .bounds(SITE.bounds().orElseThrow());
        SITE.anchors().forEach((id, pose) -> older.anchor(id, pose, SITE.coil(id)));
        older.agent("g0", SITE.coil("g0")).agent("g1", SITE.coil("g1"));

        Network after =
                enrol(ROOM, enrol(ROOM, older.build(), "g3").network(), "g2").network();

        assertAtTheBound(ROOM, after);
        assertThat(after.defaultCoil()).isEqualTo(SimulatedInstallation.COIL);
        assertThat(after.coilSpread()).isEmpty();
    }

    @Test
    void aMovedAnchorIsFoundAgainAmongTheOthers() {
        Network truth = ROOM.truth();
        Pose moved = new Pose(
                truth.anchors().get("a1").position().plus(new Vector3(0, 0.08, -0.05)),
                Rotation.fromRotationVector(Vector3.X));
        Network.Builder changed = Network.builder(truth.frequencyHz(), truth.noiseSigma(), truth.defaultCoil())
                .bounds(truth.bounds().orElseThrow());
        truth.anchors().forEach((id, pose) -> changed.anchor(id, id.equals("a1") ? moved : pose, truth.coil(id)));
        truth.agents().forEach(id -> changed.agent(id, truth.coil(id)));

        Calibration found = enrol(new SimulatedInstallation(changed.build(), SITE), SITE, "a1");

        assertThat(found.anchors())
                .singleElement()
                .satisfies(move -> assertThat(move.pose().position().distanceTo(moved.position()))
                        .isLessThan(0.001));
        assertThat(found.network().anchors().get("a0")).isEqualTo(SITE.anchors().get("a0"));
    }

    @Test
    void linksBetweenAgentsThatTheSiteCannotPredictAreLeftOutAndNamed() {
        SimulatedInstallation room = SimulatedInstallation.room(4, SimulatedInstallation.InstallationErrors.TYPICAL, 2);
        Network fromOneTag =
                new Calibrator(room.given()).calibrate(room.framesOf(1, 80, 1)).network();

        Calibration enrolled = enrol(room, fromOneTag, "g1");

        assertThat(enrolled.notes()).anyMatch(note -> note.contains("with two agents at once"));
        LocatingScore.of(
                        new TurboLs(enrolled.network()).withoutCooperation(),
                        room.truth(),
                        SimulatedInstallation.changingLinks(
                                room.frames(60, 3), link -> link.rx().startsWith("a") ? link : null),
                        false)
                .assertWithin(1.3);
    }

    @Test
    void refusalsNameTheCause() {
        assertThatThrownBy(() -> enrol(ROOM, SITE, "g7"))
                .isInstanceOf(CalibrationRefusedException.class)
                .hasMessageContaining("no link in the frames has the id g7");
        assertThatThrownBy(() -> enrol(ROOM, ROOM.given(), "g3"))
                .isInstanceOf(CalibrationRefusedException.class)
                .hasMessageContaining("calibrate the whole site");
        assertThatThrownBy(() -> new Calibrator(SITE)
                        .only(List.of("g0"))
                        .calibrate(ROOM.framesAt(30, i -> Pose.at(0.7, 0.7, 0.7))))
                .isInstanceOf(CalibrationRefusedException.class)
                .hasMessageContaining("did not move");
    }
}
