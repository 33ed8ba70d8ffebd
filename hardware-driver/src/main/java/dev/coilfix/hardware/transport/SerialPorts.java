package dev.coilfix.hardware.transport;

import com.fazecast.jSerialComm.SerialPort;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CopyOnWriteArraySet;
import org.jspecify.annotations.Nullable;

/** The machine's serial ports, and the native library that reaches them. It is loaded only when a port is wanted. */
public final class SerialPorts {
    private static final Set<Runnable> EXIT_ACTIONS = new CopyOnWriteArraySet<>();
    private static boolean loaded;

    static {
        // The library's own hook exists only once it is loaded, and a device on a network never loads it.
        Runtime.getRuntime().addShutdownHook(new Thread(SerialPorts::runExitActions));
    }

    public record Port(
            String path, @Nullable String usbId, @Nullable String serialNumber, String description) {}

    private SerialPorts() {}

    /** Lists the ports without opening any. Pseudo-terminals are not among them. */
    public static List<Port> list() throws DeviceException {
        loadLibrary();
        return Arrays.stream(SerialPort.getCommPorts())
                // macOS lists each port twice, and this one of the two waits for a modem's carrier.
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

    /** Has a step run when the JVM exits, before the library closes every port. An ordinary shutdown hook would race it. */
    public static void beforeExit(Runnable step) {
        EXIT_ACTIONS.add(step);
    }

    public static void cancel(Runnable step) {
        EXIT_ACTIONS.remove(step);
    }

    /** Whichever hook comes second waits for the first. */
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
