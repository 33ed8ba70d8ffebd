package dev.coilfix.core.calibration;

import static org.assertj.core.api.Assertions.assertThat;

import dev.coilfix.core.estimation.TurboLs;
import dev.coilfix.core.geometry.Box;
import dev.coilfix.core.geometry.Matrix3;
import dev.coilfix.core.geometry.Pose;
import dev.coilfix.core.geometry.Rotation;
import dev.coilfix.core.geometry.Vector3;
import dev.coilfix.core.measurement.Link;
import dev.coilfix.core.network.Network;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.function.UnaryOperator;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class WiringFaultDiagnosisTest {
    private static final SimulatedInstallation ROOM =
            SimulatedInstallation.room(1, SimulatedInstallation.InstallationErrors.TYPICAL, 1);

    private static List<String> faultsOf(SimulatedInstallation room, boolean referenced) {
        List<Observation> frames = room.frames(100, 1);
        Calibration calibration = referenced
                ? new Calibrator(room.given()).calibrate(frames)
                : room.calibratorWithDistance().calibrate(SimulatedInstallation.unreferenced(frames));
        room.measureAccuracy(calibration.network(), !referenced).assertReachesTheBound();
        return calibration.faults();
    }

    @ParameterizedTest
    @CsvSource({"a0, 0, x, true", "a2, 1, y, false", "a3, 2, z, false", "g0, 1, y, true"})
    void aReversedSubcoilIsNamed(String node, int subcoil, String name, boolean referenced) {
        assertThat(faultsOf(ROOM.withGain(node, subcoil, -1), referenced))
                .containsExactly(node + "'s " + name + " coil is reversed");
    }

    @Test
    void twoReversedSubcoilsAreNamedWithWhatReadsTheSame() {
        assertThat(faultsOf(ROOM.withGain("a1", 0, -1).withGain("a1", 1, -1), true))
                .singleElement()
                .asString()
                .contains("a1's x and y coils are both reversed", "half a turn about z");
    }

    @Test
    void aLoneSourcesReversedSubcoilIsNamedIfItsOrientationIsGiven() {
        Network truth = SimulatedInstallation.offCentreSource(2, 0.2)
                .withGain("source", 1, -1)
                .truth();
        Network given = Network.builder(10500, 1e-5, truth.defaultCoil())
                .bounds(SimulatedInstallation.STAGE)
                .anchor("source", truth.anchors().get("source"))
                .build();

        assertThat(faultsOf(new SimulatedInstallation(truth, given), true))
                .containsExactly("source's y coil is reversed");
    }

    @Test
    void anOrientationThatMatchesByChanceIsNotTakenAsKnown() {
        Network.Builder given = Network.builder(500e3, 1e-5, SimulatedInstallation.COIL);
        ROOM.given()
                .anchors()
                .forEach((id, pose) ->
                        given.anchor(id, id.equals("a1") ? pose : new Pose(pose.position(), Rotation.IDENTITY)));

        assertThat(faultsOf(new SimulatedInstallation(ROOM.withGain("a1", 1, -1).truth(), given.build()), true))
                .singleElement()
                .asString()
                .startsWith("one of a1's coils is reversed");
    }

    @Test
    void swappedSubcoilsAreNamed() {
        assertThat(faultsOf(ROOM.withSubcoils("a1", (all, i) -> all.get(i == 2 ? 2 : 1 - i)), false))
                .containsExactly("a1's x and y coils are swapped");
    }

    @Test
    void withoutARoughOrientationItSaysOnlyThatOneIsReversed() {
        assertThat(faultsOf(
                        SimulatedInstallation.room(
                                        1, SimulatedInstallation.InstallationErrors.UNKNOWN_GAINS_AND_ORIENTATIONS, 1)
                                .withGain("a1", 0, -1),
                        true))
                .singleElement()
                .asString()
                .startsWith("one of a1's coils is reversed");
        assertThat(faultsOf(ROOM.withGain("g0", 0, -1), false))
                .singleElement()
                .asString()
                .startsWith("one of g0's coils is reversed");
        assertThat(faultsOf(SimulatedInstallation.offCentreSource(2, 0.2).withGain("source", 2, -1), true))
                .singleElement()
                .asString()
                .startsWith("one of source's or sensor's coils is reversed");
    }

    @ParameterizedTest
    @ValueSource(doubles = {-2, -1.57, 0, 1.57, 2})
    void aTurnedSourceWithACommonPhaseIsNoFault(double phase) {
        assertThat(faultsOf(SimulatedInstallation.offCentreSource(2, phase), true))
                .isEmpty();
    }

    @Test
    void aDeadSubcoilIsNamedAndTheRestOfTheSiteWorksWithoutItsNode() {
        SimulatedInstallation broken = ROOM.withGain("a1", 2, 0);

        assertThat(faultsOf(broken, false)).singleElement().asString().startsWith("a1's z coil is dead");

        Network calibrated =
                new Calibrator(broken.given()).calibrate(broken.frames(100, 1)).network();
        assertThat(new TurboLs(calibrated)
                        .locate(broken.frames(1, 2).get(0).links())
                        .agent("g0")
                        .rejectedLinks())
                .extracting(Link::rx)
                .containsExactly("a1");
        assertThat(faultsOf(new SimulatedInstallation(ROOM.truth(), calibrated), true))
                .as("once it is repaired")
                .isEmpty();
    }

    @Test
    void aDeadSubcoilWithCrosstalkIsNamedAndAWeakOneIsNot() {
        Random random = new Random(1);
        UnaryOperator<Matrix3> leak = m -> Matrix3.of((row, column) -> row != 1
                ? m.get(row, column)
                : 0.03 * m.get(0, column) + 0.02 * m.get(2, column) + 3e-5 * random.nextGaussian());
        List<Observation> frames = SimulatedInstallation.changingLinks(
                ROOM.frames(100, 1),
                link -> link.rx().equals("a1")
                        ? Link.of("g0", "a1", leak.apply(link.re()), leak.apply(link.im()))
                        : link);

        assertThat(new Calibrator(ROOM.given()).calibrate(frames).faults())
                .singleElement()
                .asString()
                .startsWith("a1's y coil is dead");
        assertThat(faultsOf(ROOM.withGain("a1", 0, 20).withGain("a1", 2, 20), true))
                .isEmpty();
    }

    @ParameterizedTest
    @ValueSource(booleans = {true, false})
    void cablesOfAnyLengthAreNoFaultAndHideNone(boolean referenced) {
        SimulatedInstallation room = SimulatedInstallation.room(1, SimulatedInstallation.InstallationErrors.TYPICAL, 2);
        for (Map.Entry<String, Double> cable :
                Map.of("a0", 0.3, "a1", 2.8, "a2", -2.2, "a3", 1.4, "g1", 2.0).entrySet()) {
            room = room.withSubcoils(
                    cable.getKey(),
                    (all, i) -> SubcoilTransforms.withPhases(
                            all.get(i),
                            all.get(i).txPhaseRad() + cable.getValue(),
                            all.get(i).rxPhaseRad() + cable.getValue()));
        }

        assertThat(faultsOf(room, referenced)).isEmpty();
        assertThat(faultsOf(room.withGain("a2", 1, -1), referenced)).containsExactly("a2's y coil is reversed");
    }

    @Test
    void anAnchorThatWasBumpedDuringTheCaptureIsRemarkedOn() {
        SimulatedInstallation bumped =
                ROOM.withSubcoils("a1", (all, i) -> SubcoilTransforms.transformedBy(Pose.at(0.05, 0, 0), all.get(i)));
        List<Observation> frames = Stream.concat(ROOM.frames(170, 1).stream(), bumped.frames(30, 2).stream())
                .toList();

        assertThat(new Calibrator(ROOM.given()).calibrate(frames).notes())
                .anyMatch(note -> note.startsWith("the readings of a1 fit worse in frames 175 to 199"));
    }

    @Test
    void aSubcoilThatOnlyEchoesAnotherIsNamed() {
        SimulatedInstallation shorted = ROOM.withSubcoils(
                "a1", (all, i) -> i < 2 ? all.get(i) : SubcoilTransforms.withAxis(all.get(1), new Vector3(0, 1, 0.01)));

        assertThat(new Calibrator(shorted.given())
                        .calibrate(shorted.frames(100, 1))
                        .faults())
                .singleElement()
                .asString()
                .startsWith("a1's z coil is dead or shorted");
    }

    @Test
    void aProbeThatWasNeverTurnedLeavesItsCentreUndetermined() {
        Box inner = ROOM.truth().bounds().orElseThrow().grownBy(-0.2);
        Random random = new Random(1);

        Calibration calibration = new Calibrator(ROOM.given())
                .calibrate(ROOM.framesAt(
                        100, i -> new Pose(inner.randomPose(random).position(), Rotation.IDENTITY)));

        assertThat(calibration.notes()).singleElement().asString().startsWith("g0 was hardly turned");
        assertThat(calibration.anchors())
                .as("anchors share the probe's unknown offset")
                .allMatch(move -> move.uncertaintyM() > 0.01);
        assertThat(calibration.coils().get(4).quantities())
                .containsEntry(Calibration.Quantity.CENTRE, Calibration.Support.UNDETERMINED);
    }

    @Test
    void aSurveyThatMayBeMirroredIsRemarkedOn() {
        Map<String, String> exchanged = Map.of("a1", "a2", "a2", "a1");
        List<Observation> frames = SimulatedInstallation.changingLinks(
                SimulatedInstallation.unreferenced(ROOM.frames(100, 1)),
                link -> Link.of("g0", exchanged.getOrDefault(link.rx(), link.rx()), link.re(), link.im()));

        assertThat(ROOM.calibratorWithDistance().calibrate(frames).notes())
                .anyMatch(note -> note.contains("ids may be exchanged"));
    }

    @Test
    void aSecondSurveyFindsTheSameFaultsAndKeepsTheAgentsAxes() {
        SimulatedInstallation miswired = ROOM.withGain("a2", 1, -1).withGain("g0", 0, -1);
        SimulatedInstallation again = new SimulatedInstallation(
                miswired.truth(),
                new Calibrator(miswired.given())
                        .calibrate(miswired.frames(100, 1))
                        .network());

        Calibration second =
                again.calibratorWithDistance().calibrate(SimulatedInstallation.unreferenced(again.frames(100, 2)));

        assertThat(second.faults()).hasSize(2).contains("a2's y coil is reversed");
        assertThat(again.measureAccuracy(second.network(), true).worstAngleRad())
                .isLessThan(0.1);
    }

    @Test
    void anAnchorFarFromItsGivenPlaceIsRemarkedOn() {
        List<Observation> frames = SimulatedInstallation.changingReferences(
                ROOM.frames(100, 1), right -> new Reference(right.position().times(2.54), right.orientation()));

        assertThat(new Calibrator(ROOM.given()).calibrate(frames).notes())
                .anyMatch(note -> note.contains("from where the site has it") && note.contains("metres"));
    }
}
