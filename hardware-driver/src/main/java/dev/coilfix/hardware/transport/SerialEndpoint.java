package dev.coilfix.hardware.transport;

import com.fazecast.jSerialComm.SerialPort;
import com.fazecast.jSerialComm.SerialPortInvalidPortException;
import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFileAttributes;
import java.util.Set;

/** A serial port identified by its path, or by a name such as COM3. It is opened at 8N1 with no flow control. */
public record SerialEndpoint(String path, int baud) implements Endpoint {
    private static final boolean WINDOWS = File.separatorChar == '\\';
    private static final String NO_SUCH_PORT =
            "there is no such port: plug the device in, or see `coilfix devices` for the ports";

    /**
     * A pseudo-terminal ignores its rate, but on macOS it refuses the call with which jSerialComm sets a high one. This
     * is the highest rate that POSIX defines.
     */
    private static final int PSEUDO_TERMINAL_BAUD = 38_400;

    @Override
    public Transport open() throws DeviceException {
        if (!WINDOWS) {
            checkFile(Path.of(path));
        }
        SerialPorts.loadLibrary();
        if (SerialTransport.isStuck(path)) {
            throw unreachable(SerialTransport.STUCK_MESSAGE);
        }
        try {
            // The port is looked up on every open, since a symbolic link may lead elsewhere after a replug.
            SerialPort port = SerialPort.getCommPort(
                    WINDOWS ? path : Path.of(path).toAbsolutePath().toString());
            port.setComPortParameters(
                    isPseudoTerminal() ? PSEUDO_TERMINAL_BAUD : baud, 8, SerialPort.ONE_STOP_BIT, SerialPort.NO_PARITY);
            port.setComPortTimeouts(
                    SerialPort.TIMEOUT_READ_SEMI_BLOCKING, Transport.READ_STEP_MS, Transport.READ_STEP_MS);
            if (!port.openPort()) {
                throw unreachable(explain(port.getLastErrorCode()));
            }
            return new SerialTransport(port, path);
        } catch (SerialPortInvalidPortException e) {
            throw unreachable(NO_SUCH_PORT);
        }
    }

    private boolean isPseudoTerminal() {
        try {
            return !WINDOWS && Path.of(path).toRealPath().toString().matches("/dev/(pts/|ttys)\\d+");
        } catch (IOException gone) {
            return false;
        }
    }

    /**
     * Checks the path first, because for a missing path jSerialComm would open the file of the same name under /dev.
     */
    private void checkFile(Path file) throws DeviceException {
        if (Files.notExists(file)) {
            throw unreachable(NO_SUCH_PORT);
        }
        if (Files.isRegularFile(file) || Files.isDirectory(file)) {
            throw unreachable("this is a file or a folder, not a serial port");
        }
        if (!Files.isReadable(file) || !Files.isWritable(file)) {
            throw unreachable("permission denied: join the " + groupOf(file) + " group, then log in again");
        }
    }

    /**
     * Returns the group that the user should join for access. It is dialout on most systems and uucp on some.
     * Privileged groups such as root or tty are never suggested.
     */
    private static String groupOf(Path file) {
        try {
            String group = Files.readAttributes(file, PosixFileAttributes.class)
                    .group()
                    .getName();
            return Set.of("root", "wheel", "tty").contains(group) ? "dialout" : group;
        } catch (IOException e) {
            return "dialout";
        }
    }

    private String explain(int errorCode) {
        String inUse = "the port is in use: close the other program or device entry that has it open";
        if (WINDOWS) {
            return errorCode == 5 ? inUse : NO_SUCH_PORT;
        }
        return switch (errorCode) {
            // The file is known to exist, so ENOENT (2) is jSerialComm's error for a port that this process already has
            // open.
            case 2, 11, 16, 35 -> inUse;
            default -> "it cannot be opened as a serial port at " + baud + " baud (system error " + errorCode + ")";
        };
    }

    private DeviceException unreachable(String cause) {
        return new DeviceException(Fault.UNREACHABLE, this + ": " + cause);
    }

    @Override
    public String toString() {
        return path;
    }
}
