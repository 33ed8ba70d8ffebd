package dev.coilfix.core.diagnosis;

import static org.assertj.core.api.Assertions.assertThat;

import dev.coilfix.core.diagnosis.SimulatedRoom.Movement;
import dev.coilfix.core.diagnosis.SimulatedRoom.Rig;
import dev.coilfix.core.estimation.TurboLs;
import dev.coilfix.core.geometry.Pose;
import dev.coilfix.core.geometry.Vector3;
import dev.coilfix.core.measurement.EntrySet;
import dev.coilfix.core.measurement.Link;
import dev.coilfix.core.network.Network;
import java.util.List;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Diagnoses simulated rooms that each have one known fault, or none. */
@Tag("rig")
class SiteDiagnoserTest {
    private static final int FRAMES = 12;

    private static void assertNamed(FaultScene scene, NetworkDiagnosis found) {
        assertThat(found.cause()).as("%s", found).isEqualTo(scene.cause);
        assertThat(found.nextStep()).isNotBlank();
        if (!scene.nodes.isEmpty()) {
            assertThat(found.nodes()).isEqualTo(scene.nodes);
        }
        if (scene.cause != DiagnosedCause.METAL) {
            assertThat(found.description() + found.nextStep()).doesNotContainIgnoringCase("metal");
        }
    }

    @ParameterizedTest
    @EnumSource
    void eachFaultIsNamedWithAndWithoutACalibration(FaultScene scene) {
        for (int seed = 1; seed <= 3; seed++) {
            // Metal in the middle of the room distorts the links between agents, so one agent hardly notices it.
            int agents = seed == 1 || scene == FaultScene.METAL_IN_THE_ROOM ? 4 : 1;
            assertNamed(
                    scene,
                    scene.room(seed, Rig.FULL, agents, seed == 2)
                            .diagnose(agents == 1 ? 20 : FRAMES, Movement.SCATTERED));
        }
    }

    @ParameterizedTest
    @EnumSource(
            names = {
                "CLEAN",
                "GAINS",
                "ONE_ANCHORS_GAINS",
                "SUBCOIL_PHASES",
                "CROSSTALK",
                "NUDGED_ANCHOR",
                "METAL_BESIDE_AN_ANCHOR",
                "STEEL_FLOOR"
            })
    void oneAgentThatStaysInOnePlaceMayLeaveTheCauseOpenButNeverRulesItOut(FaultScene scene) {
        for (int seed = 1; seed <= 4; seed++) {
            NetworkDiagnosis found = scene.room(seed, Rig.FULL, 1, seed > 2)
                    .diagnose(FRAMES, seed % 2 == 0 ? Movement.STILL : Movement.CARRIED);
            // A fault that does not reach the agent's place leaves its readings as they should be.
            if (found.cause() != DiagnosedCause.OK && found.cause() != scene.cause) {
                assertThat(found.alternatives()).as("%s", found).contains(scene.cause);
            }
        }
    }

    @ParameterizedTest
    @CsvSource({
        "MISSING_ENTRIES, CLEAN GAINS NEW_TAG NEGATED_IM WEAK SATURATED CROSSTALK SLOW_SCAN NUDGED_ANCHOR STEEL_FLOOR",
        "REAL_ONLY, CLEAN GAINS NEW_TAG NEGATED WEAK SATURATED CROSSTALK SLOW_SCAN FALLEN_ANCHOR STEEL_FLOOR",
        "SINGLE_COIL_AGENTS, CLEAN COMMON_GAIN NEW_TAG COMMON_PHASE WEAK SATURATED CROSSTALK SLOW_SCAN FALLEN_ANCHOR STEEL_FLOOR",
        "SINGLE_COILS, CLEAN RAW_COUNTS NEW_TAG QUARTER_TURN WEAK"
    })
    void causesAreNamedFromPartialReadings(Rig rig, String scenes) {
        for (String name : scenes.split(" ", -1)) {
            FaultScene scene = FaultScene.valueOf(name);
            assertNamed(scene, scene.room(1, rig, 1, true).diagnose(FRAMES, Movement.SCATTERED));
        }
    }

    @ParameterizedTest
    @EnumSource(names = {"NUDGED_ANCHOR", "SLOW_SCAN", "CROSSTALK", "NEGATED_IM"})
    void anUnknownTagDoesNotHideAFaultThatEnrollingItWouldNotCure(FaultScene scene) {
        SimulatedRoom room = new SimulatedRoom(1, Rig.FULL, 1, false);
        room.hasCoilSpread = true;
        room.givenCoils.remove("g0");
        assertThat(room.diagnose(FRAMES, Movement.SCATTERED).cause()).isEqualTo(DiagnosedCause.UNKNOWN_TAG);

        scene.fault.accept(room);
        assertNamed(scene, room.diagnose(FRAMES, Movement.SCATTERED));
    }

    @Test
    void aSiteWhoseCalibrationLeftNoCoilSpreadStillHasUnknownTags() {
        SimulatedRoom room = new SimulatedRoom(1, Rig.FULL, 3, true);
        room.hasCoilSpread = false;
        room.givenCoils.remove("g0");

        assertNamed(FaultScene.NEW_TAG, room.diagnose(FRAMES, Movement.SCATTERED));
    }

    @Test
    void offsetsThatTheSiteKnowsAreNoFault() {
        SimulatedRoom room = new SimulatedRoom(1, Rig.FULL, 1, true);
        room.givenOffsets = room.givenAnchors.keySet().stream()
                .map(anchor -> Link.of("g0", anchor, room.gaussianMatrix(1e-4), room.gaussianMatrix(1e-4)))
                .toList();
        room.change = link -> room.givenOffsets.stream()
                .filter(offset -> offset.rx().equals(link.rx()))
                .map(offset ->
                        link.withValues(link.re().plus(offset.re()), link.im().plus(offset.im())))
                .findFirst()
                .orElseThrow();
        assertNamed(FaultScene.CLEAN, room.diagnose(FRAMES, Movement.SCATTERED));

        room.bump("a1", 0.05, 0.1);
        assertNamed(FaultScene.NUDGED_ANCHOR, room.diagnose(FRAMES, Movement.SCATTERED));
    }

    @Test
    void aLargeFrameIsDiagnosedFromABoundedPartOfIt() {
        SimulatedRoom room = FaultScene.FALLEN_ANCHOR.room(1, Rig.FULL, 16, false);
        List<List<Link>> frames = room.frames(3, Movement.STILL);
        FrameSample sample =
                new SiteDiagnoser(room.given()).sample(frames.get(0), new TurboLs(room.given()).locate(frames.get(0)));

        assertThat(sample.links.size()).isLessThan(frames.get(0).size() / 2);
        assertNamed(FaultScene.FALLEN_ANCHOR, SimulatedRoom.diagnose(room.given(), frames));
    }

    @Test
    void noFramesAndEmptyFramesAreNoData() {
        Network network = new SimulatedRoom(1, Rig.FULL, 1, false).given();

        assertThat(SimulatedRoom.diagnose(network, List.of()).cause()).isEqualTo(DiagnosedCause.NO_DATA);
        assertThat(SimulatedRoom.diagnose(network, List.of(List.of())).cause()).isEqualTo(DiagnosedCause.NO_DATA);
    }

    @ParameterizedTest
    @ValueSource(doubles = {0, 1e-300, 1e-9, 1e9, 1e300})
    void readingsOfAnySizeAreNeitherFineNorBlamedOnMetal(double factor) {
        SimulatedRoom room = new SimulatedRoom(1, Rig.FULL, 2, false);
        room.change = link -> link.withValues(link.re().times(factor), link.im().times(factor));

        assertThat(room.diagnose(4, Movement.SCATTERED).cause())
                .isIn(DiagnosedCause.NOT_CALIBRATED, DiagnosedCause.WEAK_SIGNAL);
    }

    @ParameterizedTest
    @CsvSource({"1.2, 0.2, MOTION", "0.4, 0.5, MOTION", "1.2, 0, OK", "0.01, 1, OK", "0.02, 1, OK"})
    void motionIsNamedIfTheTrackerCanOnlyWidenTheErrorBars(double scanS, double speed, DiagnosedCause cause) {
        for (int seed = 1; seed <= 3; seed++) {
            SimulatedRoom room = new SimulatedRoom(seed, Rig.FULL, 1, true);
            room.scanS = scanS;
            NetworkDiagnosis found = room.diagnoseTracked(speed);

            assertThat(found.cause()).as("%s", found).isEqualTo(cause);
        }
    }

    @ParameterizedTest
    @CsvSource({
        "FULL, g0, STILL",
        "MISSING_ENTRIES, g0, CARRIED",
        "REAL_ONLY, a1, CARRIED",
        "SINGLE_COIL_AGENTS, a1, SCATTERED"
    })
    void aDeadCoilIsNamedWithItsNode(Rig rig, String node, Movement movement) {
        SimulatedRoom room = new SimulatedRoom(1, rig, 1, true);
        room.weakenSubcoils(node, 0, 1);
        NetworkDiagnosis found = room.diagnose(20, movement);

        assertThat(found.cause()).as("%s", found).isEqualTo(DiagnosedCause.WEAK_SIGNAL);
        assertThat(found.nodes()).containsExactly(node);
        assertThat(found.description()).contains("y coil of " + node);
    }

    @Test
    void oneFrameWithFewSpareEntriesShowsNoInputMistake() {
        SimulatedRoom room = new SimulatedRoom(1, Rig.FULL, 1, true);
        room.changeCoils(id -> true, 0.2, 0);
        room.change = link -> link.restrictedTo(EntrySet.of(
                (row, column) -> row == column && row != Math.floorMod(link.rx().hashCode(), 3)));
        SiteDiagnoser diagnoser = new SiteDiagnoser(room.given());
        TurboLs estimator = new TurboLs(room.given());

        for (List<Link> frame : room.frames(60, Movement.SCATTERED)) {

            assertThat(diagnoser.findInputMistake(diagnoser.sample(frame, estimator.locate(frame))))
                    .isEmpty();
        }
    }

    /** On the paths of these seeds, other gains of an anchor also make the frames fit, but less well. */
    @ParameterizedTest
    @ValueSource(ints = {3, 8})
    void aSmallBumpIsToldFromWrongGainsOnceTheAgentHasCrossedTheRoom(int seed) {
        SimulatedRoom room = new SimulatedRoom(seed, Rig.FULL, 1, true);
        Pose pose = room.trueAnchors.get("a1");
        Vector3 inwards = new Vector3(0.75, 0.75, 0.75).minus(pose.position()).normalized();
        room.trueAnchors.put("a1", new Pose(pose.position().plus(inwards.times(0.025)), pose.orientation()));

        assertNamed(FaultScene.NUDGED_ANCHOR, room.diagnose(24, Movement.CARRIED));
    }

    @ParameterizedTest
    @CsvSource({"STILL, true", "SCATTERED, false"})
    void anUndecidedDiagnosisAsksForMoreMovementOnlyIfThereWasLittle(Movement movement, boolean asks) {
        SimulatedRoom room = new SimulatedRoom(1, Rig.FULL, 1, false);
        NetworkDiagnosis found = MisfitExplanation.undecided(
                new SampleFit(room.given(), room.frames(FRAMES, movement)),
                List.of("a1"),
                DiagnosedCause.BUMPED_ANCHOR);

        assertThat(found.description().contains("too small a part of the room")).isEqualTo(asks);
        assertThat(found.nextStep().contains("carry an agent")).isEqualTo(asks);
        assertThat(found.nextStep()).contains("whether a1 has moved");
    }
}
