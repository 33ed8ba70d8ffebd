package dev.coilfix.core.calibration;

import static org.assertj.core.api.Assertions.assertThat;

import dev.coilfix.core.calibration.SimulatedInstallation.InstallationErrors;
import dev.coilfix.core.geometry.Pose;
import dev.coilfix.core.geometry.Rotation;
import dev.coilfix.core.network.Network;
import java.util.Map;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Checks that a calibration reports reversed and swapped subcoils, and compensates for them. */
@Tag("rig")
class WiringFaultDiagnosisTest {
    private static final SimulatedInstallation ROOM = SimulatedInstallation.room(1, InstallationErrors.TYPICAL, 1);

    @ParameterizedTest
    @CsvSource({"a0, 0, x, true", "a2, 1, y, false", "a3, 2, z, false", "g0, 1, y, true"})
    void aReversedSubcoilIsNamed(String node, int subcoil, String name, boolean referenced) {
        assertThat(ROOM.withGain(node, subcoil, -1).calibrateAndGetFaults(referenced))
                .containsExactly(node + "'s " + name + " coil is reversed");
    }

    @Test
    void twoReversedSubcoilsAreNamedTogetherWithTheEquivalentExplanations() {
        assertThat(ROOM.withGain("a1", 0, -1).withGain("a1", 1, -1).calibrateAndGetFaults(true))
                .singleElement()
                .asString()
                .contains("a1's x and y coils are both reversed", "half a turn about z");
    }

    @Test
    void aSingleSourcesReversedSubcoilIsNamedIfItsOrientationIsGiven() {
        Network truth = SimulatedInstallation.offCentreSource(2, 0.2)
                .withGain("source", 1, -1)
                .truth();
        Network given = Network.builder(10500, 1e-5, truth.defaultCoil())
                .bounds(SimulatedInstallation.STAGE)
                .anchor("source", truth.anchors().get("source"))
                .build();

        assertThat(new SimulatedInstallation(truth, given).calibrateAndGetFaults(true))
                .containsExactly("source's y coil is reversed");
    }

    @Test
    void anOrientationThatMatchesByChanceIsNotTakenAsKnown() {
        Network.Builder given = Network.builder(500e3, 1e-5, SimulatedInstallation.COIL);
        ROOM.given()
                .anchors()
                .forEach((id, pose) ->
                        given.anchor(id, id.equals("a1") ? pose : new Pose(pose.position(), Rotation.IDENTITY)));

        assertThat(new SimulatedInstallation(ROOM.withGain("a1", 1, -1).truth(), given.build())
                        .calibrateAndGetFaults(true))
                .singleElement()
                .asString()
                .startsWith("one of a1's coils is reversed");
    }

    @Test
    void swappedSubcoilsAreNamed() {
        assertThat(ROOM.withSubcoils("a1", (all, i) -> all.get(i == 2 ? 2 : 1 - i))
                        .calibrateAndGetFaults(false))
                .containsExactly("a1's x and y coils are swapped");
    }

    @Test
    void anAnchorOfUnknownOrientationHasAnUnidentifiedReversedSubcoil() {
        assertThat(SimulatedInstallation.room(1, InstallationErrors.UNKNOWN_GAINS_AND_ORIENTATIONS, 1)
                        .withGain("a1", 0, -1)
                        .calibrateAndGetFaults(true))
                .singleElement()
                .asString()
                .startsWith("one of a1's coils is reversed");
    }

    @Test
    void anAgentWithoutReferencesHasAnUnidentifiedReversedSubcoil() {
        assertThat(ROOM.withGain("g0", 0, -1).calibrateAndGetFaults(false))
                .singleElement()
                .asString()
                .startsWith("one of g0's coils is reversed");
    }

    @Test
    void withOnlyTwoNodesAReversedSubcoilMayBelongToEither() {
        assertThat(SimulatedInstallation.offCentreSource(2, 0.2)
                        .withGain("source", 2, -1)
                        .calibrateAndGetFaults(true))
                .singleElement()
                .asString()
                .startsWith("one of source's or sensor's coils is reversed");
    }

    @ParameterizedTest
    @ValueSource(doubles = {-2, -1.57, 0, 1.57, 2})
    void aRotatedSourceWithACommonPhaseIsNotReportedAsAFault(double phase) {
        assertThat(SimulatedInstallation.offCentreSource(2, phase).calibrateAndGetFaults(true))
                .isEmpty();
    }

    @ParameterizedTest
    @ValueSource(booleans = {true, false})
    void cablePhaseShiftsAreNotReportedAsFaults(boolean referenced) {
        assertThat(roomWithCablePhaseShifts().calibrateAndGetFaults(referenced)).isEmpty();
    }

    @ParameterizedTest
    @ValueSource(booleans = {true, false})
    void cablePhaseShiftsDoNotHideAReversedSubcoil(boolean referenced) {
        assertThat(roomWithCablePhaseShifts().withGain("a2", 1, -1).calibrateAndGetFaults(referenced))
                .containsExactly("a2's y coil is reversed");
    }

    private static SimulatedInstallation roomWithCablePhaseShifts() {
        SimulatedInstallation room = SimulatedInstallation.room(1, InstallationErrors.TYPICAL, 2);
        for (Map.Entry<String, Double> cable :
                Map.of("a0", 0.3, "a1", 2.8, "a2", -2.2, "a3", 1.4, "g1", 2.0).entrySet()) {
            room = room.withSubcoils(
                    cable.getKey(),
                    (all, i) -> SubcoilTransforms.withPhases(
                            all.get(i),
                            all.get(i).txPhaseRad() + cable.getValue(),
                            all.get(i).rxPhaseRad() + cable.getValue()));
        }
        return room;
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
}
