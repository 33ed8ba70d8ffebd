package dev.coilfix.hardware.transport;

import static java.nio.charset.StandardCharsets.US_ASCII;
import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import dev.coilfix.hardware.emulator.outlet.Outlet;
import dev.coilfix.hardware.emulator.outlet.PseudoTerminalOutlet;
import java.io.IOException;
import java.nio.file.Path;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Tests that a pseudo-terminal is never asked for a rate that those of macOS refuse. */
class PseudoTerminalRateTest {
    @Test
    void aPseudoTerminalIsOpenedAtARateThatPosixDefines(@TempDir Path folder) throws IOException {
        assumeTrue(PseudoTerminalOutlet.isAvailable(), "this system has no pseudo-terminals");
        Path link = folder.resolve("gateway");
        Outlet outlet = new PseudoTerminalOutlet((in, out) -> in.transferTo(out), link, 921_600);
        outlet.plugIn();
        try (Transport port = outlet.endpoint().open()) {
            port.write(new byte[] {1});
            Process stty =
                    new ProcessBuilder("stty").redirectInput(link.toFile()).start();
            assertThat(new String(stty.getInputStream().readAllBytes(), US_ASCII))
                    .contains("speed 38400 baud");
        } finally {
            outlet.unplug();
        }
    }
}
