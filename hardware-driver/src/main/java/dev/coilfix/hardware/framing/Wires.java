package dev.coilfix.hardware.framing;

import dev.coilfix.hardware.transport.DeviceException;
import dev.coilfix.hardware.transport.Endpoint;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.Deque;

/** The connections of one device, which are closed together however far its set-up came. */
public final class Wires implements AutoCloseable {
    private final Deque<Wire> opened = new ArrayDeque<>();
    private final Duration patience;

    /** Takes how long a reply may be overdue. */
    public Wires(Duration patience) {
        this.patience = patience;
    }

    public Wire open(Endpoint endpoint) throws DeviceException {
        Wire wire = new Wire(endpoint.toString(), endpoint.open(), patience);
        opened.push(wire);
        return wire;
    }

    /** Sends each farewell and closes, the last opened first. */
    @Override
    public void close() {
        while (!opened.isEmpty()) {
            opened.pop().close();
        }
    }
}
