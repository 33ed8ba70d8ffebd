package dev.coilfix.hardware.transport;

import com.fazecast.jSerialComm.SerialPort;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CopyOnWriteArraySet;
import org.jspecify.annotations.Nullable;

/**
 * Lists the machine's serial ports, and manages the native serial library, which is loaded only when a port is first
 * needed.
 */
public final class SerialPorts {
    private static final Set<Runnable> EXIT_ACTIONS = new CopyOnWriteArraySet<>();
    private static boolean loaded;

    static {
        // The library's shutdown hook exists only after it is loaded, which never happens if all devices use TCP.
        Runtime.getRuntime().addShutdownHook(new Thread(SerialPorts::runExitActions));
    }

    /** A serial port, with the USB id (vendor:product) and serial number of its device if it has them. */
    public record Port(
            String path, @Nullable String usbId, @Nullable String serialNumber, String description) {}

    private SerialPorts() {}

    /** Lists the ports without opening any. Pseudo-terminals are not among them. */
    public static List<Port> list() throws DeviceException {
        loadLibrary();
        return Arrays.stream(SerialPort.getCommPorts())
                // macOS lists each port twice, and opening the /dev/tty.* entry blocks until a modem's carrier is
                // detected.
                .filter(port -> !port.getSystemPortPath().startsWith("/dev/tty."))
                .map(SerialPorts::describe)
                .sorted(Comparator.comparing(Port::path))
                .toList();
    }

    private static Port describe(SerialPort port) {
        String serialNumber = port.getSerialNumber();
        return new Port(
                port.getSystemPortPath(),
                port.getVendorID() <= 0 ? null : "%04x:%04x".formatted(port.getVendorID(), port.getProductID()),
                serialNumber == null || serialNumber.isBlank() || serialNumber.equals("Unknown") ? null : serialNumber,
                port.getPortDescription());
    }

    /**
     * Registers an action to run when the JVM exits, before the serial library closes every port. An ordinary shutdown
     * hook would race with the library's.
     */
    public static void beforeExit(Runnable step) {
        EXIT_ACTIONS.add(step);
    }

    /** Unregisters an action that was passed to {@link #beforeExit}. */
    public static void cancel(Runnable step) {
        EXIT_ACTIONS.remove(step);
    }

    /** Both shutdown hooks call this. The lock makes the second wait until the first has run the actions. */
    private static void runExitActions() {
        synchronized (EXIT_ACTIONS) {
            EXIT_ACTIONS.forEach(Runnable::run);
            EXIT_ACTIONS.clear();
        }
    }

    static synchronized void loadLibrary() throws DeviceException {
        if (loaded) {
            return;
        }
        try {
            SerialPort.addShutdownHook(new Thread(SerialPorts::runExitActions));
            loaded = true;
        } catch (LinkageError e) {
            throw new DeviceException(
                    Fault.UNREACHABLE,
                    "the serial port library cannot be loaded: restart with -Djava.io.tmpdir set to a folder that"
                            + " is writable and not mounted noexec");
        }
    }
}
