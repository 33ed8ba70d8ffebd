package dev.coilfix.hardware.emulator.outlet;

import com.sun.jna.Platform;
import dev.coilfix.hardware.transport.Endpoint;
import dev.coilfix.hardware.transport.SerialEndpoint;
import java.io.Closeable;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;

/**
 * Serves an emulator on a pseudo-terminal. A symbolic link gives it a stable path, as /dev/serial/by-id does for a USB
 * device.
 */
public final class PseudoTerminalOutlet extends Outlet {
    private final Path link;
    private final int baud;

    /** The baud rate is only passed on to the driver: a pseudo-terminal has none. */
    public PseudoTerminalOutlet(Emulator emulator, Path link, int baud) {
        super(emulator);
        this.link = link;
        this.baud = baud;
    }

    public static boolean isAvailable() {
        return Platform.isLinux() || Platform.isMac();
    }

    @Override
    public Endpoint endpoint() {
        return new SerialEndpoint(link.toString(), baud);
    }

    @Override
    Runnable open() throws IOException {
        PseudoTerminal terminal = new PseudoTerminal();
        try {
            // Remove a link that a killed emulator left behind, but never any other file of that name.
            if (Files.isSymbolicLink(link)
                    && Files.readSymbolicLink(link).toString().matches("/dev/(pts/|ttys)\\d+")) {
                Files.delete(link);
            }
            Files.createSymbolicLink(link, Path.of(terminal.path()));
        } catch (IOException e) {
            terminal.close();
            throw e;
        }
        return () -> {
            try (terminal;
                    Closeable unlink = () -> Files.deleteIfExists(link)) {
                serve(terminal.input(), terminal.output());
            } catch (IOException unplugged) {
                // The port is gone either way.
            }
        };
    }
}
