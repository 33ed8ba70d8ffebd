package dev.coilfix.hardware.transport;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import dev.coilfix.hardware.emulator.outlet.Outlet;
import dev.coilfix.hardware.emulator.outlet.PseudoTerminalOutlet;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Tests how serial ports are chosen by USB id or path, and the errors for ports that cannot be opened. */
class SerialPortSelectionTest {
    private static final List<SerialPorts.Port> PORTS = List.of(
            new SerialPorts.Port("/dev/ttyS0", null, null, "UART"),
            new SerialPorts.Port("/dev/ttyACM0", "0483:5740", "400", "NanoVNA"),
            new SerialPorts.Port("/dev/ttyACM1", "0483:5740", "4a1", "NanoVNA"),
            new SerialPorts.Port("/dev/ttyUSB0", "1a86:7523", null, "CH340"));

    @TempDir
    Path folder;

    @Test
    void aUsbIdChoosesItsOnePortAndNeverGuesses() throws Exception {
        assertThat(new UsbEndpoint("1a86:7523", null, 9600).selectPath(PORTS)).isEqualTo("/dev/ttyUSB0");
        assertThat(new UsbEndpoint("0483:5740", "4A1", 9600).selectPath(PORTS)).isEqualTo("/dev/ttyACM1");
        assertThatThrownBy(() -> new UsbEndpoint("0483:5740", null, 9600).selectPath(PORTS))
                .hasMessageContaining("/dev/ttyACM0 and /dev/ttyACM1 match");
        assertThatThrownBy(() -> new UsbEndpoint("0483:5740", "7", 9600).selectPath(PORTS))
                .hasMessageContaining("no such device");
    }

    @Test
    void aMistypedPathOpensNothingElse() throws Exception {
        assumeTrue(PseudoTerminalOutlet.isAvailable());
        assertThatThrownBy(() -> new SerialEndpoint(folder.resolve("null").toString(), 9600).open())
                .hasMessageContaining("no such port");
        Path notes = Files.writeString(folder.resolve("notes"), "mine");
        assertThatThrownBy(() -> new SerialEndpoint(notes.toString(), 9600).open())
                .hasMessageContaining("not a serial port");
    }

    @Test
    void aPortThatIsOpenAlreadyIsInUse() throws Exception {
        assumeTrue(PseudoTerminalOutlet.isAvailable());
        Outlet outlet = new PseudoTerminalOutlet((in, out) -> in.transferTo(out), folder.resolve("echo"), 9600);
        outlet.plugIn();
        try (Transport first = outlet.endpoint().open()) {
            assertThatThrownBy(() -> outlet.endpoint().open()).hasMessageContaining("in use");
            first.write(new byte[] {7});
            await().until(() -> first.read(new byte[1]) == 1);
        } finally {
            outlet.unplug();
        }
        assertThat(folder).isEmptyDirectory();
    }
}
