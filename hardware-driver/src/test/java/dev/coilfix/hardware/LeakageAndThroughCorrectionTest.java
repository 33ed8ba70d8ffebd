package dev.coilfix.hardware;

import static dev.coilfix.hardware.relay.SwitchKind.LCUS;
import static dev.coilfix.hardware.relay.SwitchKind.NUMATO;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.within;
import static org.awaitility.Awaitility.await;

import dev.coilfix.core.measurement.Link;
import dev.coilfix.hardware.EmulatedDeviceHarness.DeviceSetup;
import dev.coilfix.hardware.poll.Tally.Count;
import dev.coilfix.hardware.scan.Block;
import dev.coilfix.hardware.scan.Correction;
import dev.coilfix.hardware.scan.Ends;
import dev.coilfix.hardware.scan.Route;
import dev.coilfix.hardware.scan.SwitchedPlan;
import dev.coilfix.hardware.vna.AnalyserKind;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Map;
import java.util.OptionalDouble;
import java.util.stream.Stream;
import org.apache.commons.numbers.complex.Complex;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.MethodSource;

/** Tests the isolation and through corrections, which remove leakage and cable gain from switched readings. */
class LeakageAndThroughCorrectionTest {
    private static final DeviceSetup NANOVNA = DeviceSetup.of(AnalyserKind.NANOVNA_H, NUMATO);

    /** The emulated circuit's cable gain and leakage. */
    private static final Complex CABLES = Complex.ofPolar(0.8, -0.6);

    private static final Correction.Leakage LEAKAGE = new Correction.Leakage(
            500e3, Map.of(new Ends("g0", "a0"), Block.of((row, column) -> Complex.ofPolar(3e-4, 1))));

    /** Relay 20 is not wired to anything. */
    private static final Correction UNCONNECTED_THROUGH = new Correction(true, null, Route.of(0, 20), Complex.ONE);

    @TempDir
    Path folder;

    private static SwitchedPlan planWith(EmulatedDeviceHarness harness, Correction correction) {
        SwitchedPlan plan = (SwitchedPlan) harness.emulation.plan();
        return new SwitchedPlan(
                plan.analyser(), plan.boards(), plan.wiring(), SwitchedPlan.USUAL_SETTLING, correction, true);
    }

    static Stream<Arguments> corrections() {
        return Stream.of(
                Arguments.of(Correction.NONE, false),
                Arguments.of(new Correction(true, null, null, Complex.ONE), false),
                Arguments.of(new Correction(false, null, null, CABLES), false),
                Arguments.of(new Correction(true, null, null, CABLES), true),
                Arguments.of(new Correction(false, LEAKAGE, null, CABLES), true));
    }

    @ParameterizedTest
    @MethodSource("corrections")
    void aLinkIsAccurateOnlyIfBothLeakageAndCablesAreCorrected(Correction correction, boolean accurate)
            throws Exception {
        try (EmulatedDeviceHarness harness = new EmulatedDeviceHarness(NANOVNA, 1, folder)) {
            double sigmas = harness.errorInSigmas(
                    harness.scanOnce(planWith(harness, correction)).get(0).link());
            assertThat(sigmas < 7).as("%s gives %s sigma", correction, sigmas).isEqualTo(accurate);
        }
    }

    @Test
    void anIsolationFileForAnotherFrequencyIsRefused() throws Exception {
        try (EmulatedDeviceHarness harness = new EmulatedDeviceHarness(NANOVNA, 1, folder)) {
            harness.frequencyHz = OptionalDouble.of(250e3);
            assertThatThrownBy(() -> harness.scanOnce(planWith(harness, new Correction(false, LEAKAGE, null, CABLES))))
                    .hasMessageContaining("the isolation file is for 500000 Hz");
        }
    }

    @Test
    void anUnconnectedThroughRouteIsRefused() throws Exception {
        try (EmulatedDeviceHarness harness = new EmulatedDeviceHarness(NANOVNA, 1, folder)) {
            harness.start(planWith(harness, UNCONNECTED_THROUGH));
            harness.awaitError("next to nothing comes over the through route");
        }
    }

    @Test
    void retriesThatMoveContactsAreLimitedToTheFrameRate() throws Exception {
        try (EmulatedDeviceHarness harness = new EmulatedDeviceHarness(NANOVNA, 1, folder)) {
            harness.maxRateHz = 0.01;
            harness.start(planWith(harness, UNCONNECTED_THROUGH));
            harness.awaitError("through route");
            await().during(Duration.ofSeconds(2)).until(() -> harness.count(Count.SWITCH_OPERATIONS) == 1);
        }
    }

    @Test
    void leakageCanBeRecordedThroughAnLcusBoard() throws Exception {
        try (EmulatedDeviceHarness harness =
                new EmulatedDeviceHarness(DeviceSetup.of(AnalyserKind.NANOVNA_H, LCUS), 1, folder)) {
            SwitchedPlan plan = (SwitchedPlan) harness.emulation.plan();
            // With all relays left open, the readings are the same as with the coils far away.
            harness.faultInjectors.get(1).mode = FaultInjector.LineFault.SILENT;
            Link raw = harness.scanOnce(new SwitchedPlan(
                            plan.analyser(), plan.boards(), plan.wiring(), plan.settling(), Correction.NONE, false))
                    .get(0)
                    .link();
            assertThat(Block.of(raw).norm()).isCloseTo(3 * 3e-4, within(5e-5));
        }
    }
}
