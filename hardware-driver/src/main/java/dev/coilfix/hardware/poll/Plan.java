package dev.coilfix.hardware.poll;

import dev.coilfix.hardware.framing.Wires;
import dev.coilfix.hardware.transport.Endpoint;
import java.io.IOException;

/**
 * The configuration of one device: its instrument, any switches and wiring, and how to read it. A {@link Poller} uses
 * it to create a new {@link Scanner} at each connection.
 */
public interface Plan {
    /** Returns the address of the instrument itself, as opposed to its switches. */
    Endpoint endpoint();

    /** Opens the device's connections through {@code wires}, and sets it up. */
    Scanner connect(Wires wires, double frequencyHz, Tally tally) throws IOException;
}
