package dev.coilfix.hardware.emulator;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import dev.coilfix.hardware.emulator.outlet.Emulator;
import dev.coilfix.hardware.emulator.outlet.LoopbackOutlet;
import dev.coilfix.hardware.emulator.outlet.Outlet;
import dev.coilfix.hardware.framing.Wires;
import dev.coilfix.hardware.vna.Analyser;
import dev.coilfix.hardware.vna.AnalyserKind;
import dev.coilfix.hardware.vna.Sweep;
import dev.coilfix.hardware.vna.SweepSettings;
import dev.coilfix.hardware.vna.Trace;
import java.io.IOException;
import java.io.OutputStream;
import java.time.Duration;
import java.util.List;
import java.util.Set;
import org.apache.commons.numbers.complex.Complex;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

/** Tests the drivers against those habits of the makers' software that their manuals do not mention. */
class AnalyserFirmwareTest {
    private final Wires wires = new Wires(Duration.ofSeconds(1));
    private volatile Complex s21 = Complex.ofCartesian(0.5, 0);
    private Outlet outlet;

    private final Fixture fixture = new Fixture() {
        @Override
        public int ports() {
            return 2;
        }

        @Override
        public Complex read(Trace trace, double frequencyHz, long nanos) {
            return s21;
        }
    };

    private void plugIn(Emulator emulator) throws IOException {
        outlet = new LoopbackOutlet(emulator, 0);
        outlet.plugIn();
    }

    private Analyser connect(AnalyserKind kind, double bandwidthHz) throws IOException {
        return kind.setUp(
                wires.open(outlet.endpoint()),
                new Sweep(500e3, new SweepSettings(2, bandwidthHz, null), List.of(Trace.S21)));
    }

    private void assertReads(Analyser analyser, double value) throws IOException {
        s21 = Complex.ofCartesian(value, 0);
        assertThat(analyser.sweep().traces()).containsExactly(List.of(s21, s21));
    }

    private void assertReleased(FrontPanelState panel) {
        wires.close();
        await().pollInterval(Duration.ofMillis(5)).atMost(Duration.ofSeconds(5)).until(panel::isUnderLocalControl);
    }

    @AfterEach
    void unplug() {
        wires.close();
        outlet.unplug();
    }

    @Test
    void aLibreVnaMeasuresAgainRightAfterASweep() throws IOException {
        plugIn(new LibreVnaEmulator(fixture, Set.of()));
        Analyser analyser = connect(AnalyserKind.LIBREVNA, 30);
        for (double value : new double[] {0.5, 0.25, 0.125}) {
            assertReads(analyser, value);
        }
    }

    @Test
    void aLibreVnaIsNamedByItsSerialNumberAndSweepsAgainAfterwards() throws IOException {
        LibreVnaEmulator emulator = new LibreVnaEmulator(fixture, Set.of());
        plugIn(emulator);
        Analyser analyser = connect(AnalyserKind.LIBREVNA, 1000);
        assertReads(analyser, 0.5);
        assertReleased(emulator);
        assertThat(analyser.identity()).contains("2051347A4E43");
    }

    @Test
    void aLibreVnaThatCannotDeleteTracesIsLeftWithOnlyOneMore() throws IOException {
        LibreVnaEmulator emulator = new LibreVnaEmulator(fixture, Set.of(Quirk.EARLY_VERSION));
        plugIn(emulator);
        for (int attempt = 0; attempt < 2; attempt++) {
            assertReads(connect(AnalyserKind.LIBREVNA, 1000), 0.5);
            assertReleased(emulator);
        }
        assertThat(emulator.answer("VNA:TRAC:LIST?")).isEqualToIgnoringCase("S21,Coilfix\n");
    }

    @Test
    void aLibreVnaWithNoTracesIsRead() throws IOException {
        LibreVnaEmulator emulator = new LibreVnaEmulator(fixture, Set.of());
        emulator.answer("VNA:TRAC:DEL S21");
        plugIn(emulator);
        assertReads(connect(AnalyserKind.LIBREVNA, 1000), 0.5);
    }

    @Test
    void aLibreVnaProgramThatGivesNoVersionIsRecognisedAndMustBeUpdated() throws IOException {
        plugIn((in, out) -> {
            out.write("LibreVNA-GUI\n".getBytes(ISO_8859_1));
            in.transferTo(OutputStream.nullOutputStream());
        });
        assertThatThrownBy(() -> connect(AnalyserKind.LIBREVNA, 1000)).hasMessageContaining("update it");
        assertThat(AnalyserKind.LIBREVNA.isNamedBy("LibreVNA-GUI")).isTrue();
    }

    @Test
    void aNanoVnaHGetsItsNumberOfPointsBack() throws IOException {
        NanoVnaEmulator emulator = new NanoVnaEmulator(AnalyserKind.NANOVNA_H4, fixture, Set.of());
        emulator.answer("sweep 0 0 201");
        plugIn(emulator);
        assertReads(connect(AnalyserKind.NANOVNA_H4, 1000), 0.5);
        wires.close();
        await().pollInterval(Duration.ofMillis(5))
                .atMost(Duration.ofSeconds(5))
                .until(() -> emulator.answer("sweep").contains("50000 900000000 201\r\n"));
    }

    /** At the user's 10 Hz, the sweep on the screen would take 20 s, and at the driver's 100 Hz over 2 s. */
    @Test
    void anOriginalNanoVnaConnectsDuringASlowSweep() throws IOException {
        NanoVnaEmulator emulator = new NanoVnaEmulator(AnalyserKind.NANOVNA, fixture, Set.of());
        emulator.answer("bandwidth 10");
        plugIn(emulator);
        assertReads(connect(AnalyserKind.NANOVNA, 100), 0.5);
    }
}
