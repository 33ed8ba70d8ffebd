package dev.coilfix.core.calibration;

import static org.assertj.core.api.Assertions.assertThat;

import dev.coilfix.core.calibration.SimulatedInstallation.InstallationErrors;
import dev.coilfix.core.estimation.AgentEstimate;
import dev.coilfix.core.estimation.Estimator;
import dev.coilfix.core.estimation.TurboLs;
import dev.coilfix.core.geometry.Matrix3;
import dev.coilfix.core.geometry.Vector3;
import dev.coilfix.core.measurement.Link;
import dev.coilfix.core.network.Network;
import java.util.List;
import java.util.Random;
import java.util.function.UnaryOperator;
import org.junit.jupiter.api.Test;

/** Checks that a calibration reports dead and shorted subcoils, and works without them. */
class DeadSubcoilDetectorTest {
    private static final SimulatedInstallation ROOM = SimulatedInstallation.room(1, InstallationErrors.TYPICAL, 1);
    private static final SimulatedInstallation BROKEN = ROOM.withGain("a1", 2, 0);
    private static final Network CALIBRATED_WHILE_BROKEN =
            new Calibrator(BROKEN.given()).calibrate(BROKEN.frames(100, 1)).network();

    @Test
    void aDeadSubcoilIsNamedAndTheRestOfTheSiteIsCalibrated() {
        assertThat(BROKEN.calibrateAndGetFaults(false))
                .singleElement()
                .asString()
                .startsWith("a1's z coil is dead");
    }

    @Test
    void aNodeWithADeadSubcoilStillGivesItsOtherEntries() {
        List<Link> links = BROKEN.frames(1, 2).get(0).links();
        Estimator estimator = new TurboLs(CALIBRATED_WHILE_BROKEN);

        AgentEstimate with = estimator.locate(links).agent("g0");
        AgentEstimate without = estimator
                .locate(links.stream().filter(link -> !link.rx().equals("a1")).toList())
                .agent("g0");

        assertThat(CALIBRATED_WHILE_BROKEN.coil("a1").subcoils().get(2).gain()).isZero();
        assertThat(with.rejectedLinks()).isEmpty();
        assertThat(with.positionErrorM().orElseThrow())
                .isLessThan(without.positionErrorM().orElseThrow());
    }

    @Test
    void theOnlyProbeIsCalibratedDespiteADeadSubcoil() {
        assertThat(ROOM.withGain("g0", 0, 0).calibrateAndGetFaults(true))
                .singleElement()
                .asString()
                .startsWith("g0's x coil is dead")
                .contains("repaired");
    }

    @Test
    void aSelfSurveyWithUnknownGainsAndOrientationsAllowsForADeadSubcoil() {
        SimulatedInstallation unknown =
                SimulatedInstallation.room(2, InstallationErrors.UNKNOWN_GAINS_AND_ORIENTATIONS, 1);

        assertThat(unknown.withGain("a2", 1, 0).calibrateAndGetFaults(false))
                .anyMatch(fault -> fault.startsWith("a2's y coil is dead"));
    }

    @Test
    void aRepairedSubcoilIsCalibratedAgain() {
        assertThat(new SimulatedInstallation(ROOM.truth(), CALIBRATED_WHILE_BROKEN).calibrateAndGetFaults(true))
                .isEmpty();
    }

    @Test
    void aDeadSubcoilWithCrosstalkIsNamed() {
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
    }

    @Test
    void aWeakSubcoilIsNotReportedAsDead() {
        assertThat(ROOM.withGain("a1", 0, 20).withGain("a1", 2, 20).calibrateAndGetFaults(true))
                .isEmpty();
    }

    @Test
    void aSubcoilThatDuplicatesAnothersSignalIsNamed() {
        SimulatedInstallation shorted = ROOM.withSubcoils(
                "a1", (all, i) -> i < 2 ? all.get(i) : SubcoilTransforms.withAxis(all.get(1), new Vector3(0, 1, 0.01)));

        assertThat(new Calibrator(shorted.given())
                        .calibrate(shorted.frames(100, 1))
                        .faults())
                .singleElement()
                .asString()
                .startsWith("a1's z coil is dead or shorted");
    }
}
