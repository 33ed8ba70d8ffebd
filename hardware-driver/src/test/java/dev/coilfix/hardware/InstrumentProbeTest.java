package dev.coilfix.hardware;

import static org.assertj.core.api.Assertions.assertThat;

import dev.coilfix.hardware.EmulatedDeviceHarness.DeviceSetup;
import dev.coilfix.hardware.probe.Probe;
import dev.coilfix.hardware.relay.SwitchKind;
import dev.coilfix.hardware.scan.Route;
import java.nio.file.Path;
import java.util.Optional;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/** Tests that probing a port identifies the instrument and leaves its state unchanged. */
class InstrumentProbeTest {
    @TempDir
    Path folder;

    @ParameterizedTest
    @MethodSource("dev.coilfix.hardware.AnalyserReadingTest#setups")
    void aProbeIdentifiesTheKindAndChangesNothing(DeviceSetup setup) throws Exception {
        try (EmulatedDeviceHarness harness = new EmulatedDeviceHarness(setup, 1, folder)) {
            String family =
                    setup.analyser().toString().replaceFirst("-h4?$", "").replace("litevna", "nanovna-v2");
            assertThat(Probe.of(harness.emulation.outlets().get(0).endpoint()).map(Probe.Finding::kind))
                    .contains(family);
            assertThat(harness.emulation.hasItsScreen()).isTrue();
            if (setup.board() != null) {
                assertThat(Probe.of(harness.emulation.outlets().get(1).endpoint())
                                .map(Probe.Finding::kind))
                        .isEqualTo(Optional.of(setup.board())
                                .filter(SwitchKind::answers)
                                .map(SwitchKind::toString));
                assertThat(harness.emulation.relays().orElseThrow().closed()).isEqualTo(Route.OPEN);
            }
        }
    }
}
