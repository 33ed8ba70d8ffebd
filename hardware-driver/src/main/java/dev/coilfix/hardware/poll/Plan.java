package dev.coilfix.hardware.poll;

import dev.coilfix.hardware.framing.Wires;
import dev.coilfix.hardware.transport.Endpoint;
import java.io.IOException;

/** What a device consists of, and how it is to be read. */
public interface Plan {
    /** Returns where the instrument itself is, without its switches. */
    Endpoint endpoint();

    /** Opens the device's connections through {@code wires}, and sets it up. */
    Scanner connect(Wires wires, double frequencyHz, Tally tally) throws IOException;
}
