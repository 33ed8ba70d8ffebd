package dev.coilfix.hardware.framing;

import dev.coilfix.hardware.transport.DeviceException;
import dev.coilfix.hardware.transport.Endpoint;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;

/** The connections of one device, which are closed together however far its set-up came. */
public final class Wires implements AutoCloseable {
    private final List<Wire> opened = new ArrayList<>();
    private final Duration replyTimeout;

    /** Takes how long a reply may be overdue. */
    public Wires(Duration replyTimeout) {
        this.replyTimeout = replyTimeout;
    }

    public Wire open(Endpoint endpoint) throws DeviceException {
        Wire wire = new Wire(endpoint.toString(), endpoint.open(), replyTimeout);
        opened.add(wire);
        return wire;
    }

    /** Sends all farewells in the order of opening, so that a hung analyser cannot keep its switches closed. */
    @Override
    public void close() {
        opened.forEach(Wire::sendClosingCommands);
        opened.forEach(Wire::close);
        opened.clear();
    }
}
