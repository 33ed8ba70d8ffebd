package dev.coilfix.hardware.framing;

import dev.coilfix.hardware.transport.DeviceException;
import dev.coilfix.hardware.transport.Endpoint;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;

/**
 * The connections of one device: its instrument and any switches. They are closed together, even if the device's set-up
 * failed partway.
 */
public final class Wires implements AutoCloseable {
    private final List<Wire> opened = new ArrayList<>();
    private final Duration replyTimeout;

    /**
     * Creates an empty set, whose connections will wait this long for a reply beyond an instrument's processing time.
     */
    public Wires(Duration replyTimeout) {
        this.replyTimeout = replyTimeout;
    }

    public Wire open(Endpoint endpoint) throws DeviceException {
        Wire wire = new Wire(endpoint.toString(), endpoint.open(), replyTimeout);
        opened.add(wire);
        return wire;
    }

    /**
     * Sends every connection's closing commands, in the order of opening, and then closes the connections. The switches
     * are connected before the analyser, so their contacts are released even if the analyser hangs.
     */
    @Override
    public void close() {
        opened.forEach(Wire::sendClosingCommands);
        opened.forEach(Wire::close);
        opened.clear();
    }
}
