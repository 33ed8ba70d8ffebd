package dev.coilfix.hardware;

import static org.assertj.core.api.Assertions.assertThat;

import dev.coilfix.core.measurement.Link;
import dev.coilfix.hardware.emulator.AnalyserCircuitSettings;
import dev.coilfix.hardware.emulator.AnalyserCircuitSettings.Coils;
import dev.coilfix.hardware.emulator.Emulation;
import dev.coilfix.hardware.emulator.Room;
import dev.coilfix.hardware.emulator.outlet.LoopbackOutlet;
import dev.coilfix.hardware.framing.Wires;
import dev.coilfix.hardware.poll.Tally;
import dev.coilfix.hardware.relay.SwitchKind;
import dev.coilfix.hardware.scan.Block;
import dev.coilfix.hardware.scan.Correction;
import dev.coilfix.hardware.scan.SwitchedPlan;
import dev.coilfix.hardware.vna.AnalyserKind;
import java.io.IOException;
import java.time.Duration;
import java.util.Set;
import org.apache.commons.numbers.complex.Complex;
import org.junit.jupiter.api.Test;

/** Tests the isolation correction on a bench whose leakage depends on the ports' load. */
class LoadedIsolationTest {
    private final Room room = EmulatedDeviceHarness.room(1, 1);
    private final Tally tally = new Tally();

    /** Returns how far a link is from the room's channel. Noise alone gives about 3 sigma. */
    private double errorInSigmas(double leakagePf, boolean allowsForLoad) throws IOException {
        AnalyserCircuitSettings bench = new AnalyserCircuitSettings(Coils.MATCHED, leakagePf, null);
        try (Emulation emulation = Emulation.ofAnalyser(
                        AnalyserKind.NANOVNA_H,
                        SwitchKind.NUMATO,
                        Set.of(),
                        room,
                        bench,
                        (emulator, index, baud) -> new LoopbackOutlet(emulator, 0));
                Wires wires = new Wires(Duration.ofSeconds(5))) {
            SwitchedPlan usual = (SwitchedPlan) emulation.plan();
            Correction correction = allowsForLoad
                    ? usual.correction()
                    : new Correction(true, null, usual.correction().throughRoute(), Complex.ONE, false);
            Link link = new SwitchedPlan(
                            usual.analyser(), usual.boards(), usual.wiring(), Duration.ofMillis(5), correction, true)
                    .connect(wires, 500e3, tally)
                    .scan()
                    .get(0)
                    .link();
            assertThat(emulation.relays().orElseThrow().hasJoinedTwoSubcoils()).isFalse();
            return Block.of(link).minus(room.channel("g0", "a0", 500e3)).norm()
                    / room.network().noiseSigma();
        }
    }

    @Test
    void theDefaultRemovesTheLeakageOfLoadedPorts() throws IOException {
        assertThat(errorInSigmas(1, true)).isLessThan(7);
        assertThat(tally.lastTrouble()).isEmpty();
    }

    @Test
    void anOpenIsolationIsSubtractedAsReadWithAWarning() throws IOException {
        // Each of nine entries is off by three quarters of the open ports' 3.14e-4.
        assertThat(errorInSigmas(1, false)).isBetween(65.0, 76.0);
        assertThat(tally.lastTrouble().orElseThrow().message()).contains("use isolation: loaded");
    }

    @Test
    void anOpenIsolationGetsNoWarningIfTheLeakageIsConstant() throws IOException {
        assertThat(errorInSigmas(0, false)).isLessThan(7);
        assertThat(tally.lastTrouble()).isEmpty();
    }
}
