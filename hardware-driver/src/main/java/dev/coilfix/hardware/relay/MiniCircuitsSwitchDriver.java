package dev.coilfix.hardware.relay;

import dev.coilfix.hardware.framing.Lines;
import dev.coilfix.hardware.framing.Wire;
import dev.coilfix.hardware.transport.Fault;
import java.io.IOException;

/** The driver for a Mini-Circuits RC-2SP4T RF switch, which is controlled through its Telnet port. */
final class MiniCircuitsSwitchDriver implements Switch {
    private final Wire wire;
    private final Lines lines;
    private int closed;

    MiniCircuitsSwitchDriver(Wire wire) throws IOException {
        this.wire = wire;
        lines = new Lines(wire, "\r\n");
        // Skipping to this reply discards any banner that the switch sends on connecting.
        lines.send("MN?");
        wire.skipPast("MN=");
        String model = lines.next();
        // On other models the same bits of SETP mean other things.
        if (!model.contains("SP4T")) {
            throw wire.fault(
                    Fault.REFUSED, "the switch is " + Wire.quote(model) + ", but only the SP4T models are known");
        }
        wire.onClose(() -> lines.send("SETP=0"));
    }

    @Override
    public void set(int contacts) throws IOException {
        String reply = lines.ask("SETP=" + contacts);
        if (!reply.equals("1")) {
            throw reply.matches("\\d")
                    ? wire.fault(Fault.REFUSED, "the switch did not move (code " + reply + "): check its power supply")
                    : wire.garbled("1", reply);
        }
        closed = contacts;
    }

    @Override
    public void confirm() throws IOException {
        if (lines.askNumber("SWPORT?") != closed) {
            throw wire.fault(
                    Fault.REFUSED, "the switch is not in the position that was set: is another program using it?");
        }
    }
}
