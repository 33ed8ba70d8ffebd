package dev.coilfix.hardware.relay;

import dev.coilfix.hardware.framing.Shell;
import dev.coilfix.hardware.framing.Wire;
import dev.coilfix.hardware.transport.Fault;
import java.io.IOException;

/** The driver for a Numato USB relay board. It controls all the board's relays, and keeps the unwired ones open. */
final class NumatoRelayDriver implements Switch {
    private final Wire wire;
    private final Shell shell;

    /** The board ignores a writeall command unless it has exactly one hex digit for every four relays. */
    private final String writeAllFormat;

    private int closed;

    NumatoRelayDriver(Wire wire, int wired) throws IOException {
        this.wire = wire;
        shell = Shell.join(wire, ">");
        int digits = readAll().length();
        if (digits < 8 && wired >>> (4 * digits) != 0) {
            throw wire.fault(
                    Fault.REFUSED,
                    "the wiring uses relay " + (31 - Integer.numberOfLeadingZeros(wired)) + ", but the board's last is "
                            + (4 * digits - 1) + " at most");
        }
        writeAllFormat = "relay writeall %0" + digits + "x";
        wire.onClose(() -> wire.send("\r" + writeAllFormat.formatted(0) + "\r"));
    }

    private String readAll() throws IOException {
        String reply = String.join(" ", shell.run("relay readall")).strip();
        if (!reply.matches("\\p{XDigit}{1,8}")) {
            throw wire.garbled("the relays' state in hex", reply);
        }
        return reply;
    }

    @Override
    public void set(int contacts) throws IOException {
        shell.run(writeAllFormat.formatted(contacts));
        closed = contacts;
    }

    @Override
    public void confirm() throws IOException {
        if (Integer.parseUnsignedInt(readAll(), 16) != closed) {
            throw wire.fault(
                    Fault.REFUSED,
                    "the relays are not as they were set: the board has restarted, or lacks a wired relay");
        }
    }
}
