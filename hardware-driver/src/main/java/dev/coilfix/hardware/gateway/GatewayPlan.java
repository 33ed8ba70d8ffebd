package dev.coilfix.hardware.gateway;

import dev.coilfix.hardware.framing.Wires;
import dev.coilfix.hardware.poll.Plan;
import dev.coilfix.hardware.poll.Scanner;
import dev.coilfix.hardware.poll.Tally;
import dev.coilfix.hardware.transport.Endpoint;
import java.io.IOException;
import java.util.Map;
import java.util.Set;

/**
 * The configuration of a gateway, which connects several coil transceivers to the host over one line.
 *
 * @param names maps the gateway's id of a node to the site's id, where they differ
 * @param transmitters the site's ids of the nodes to poll; if it is empty, all nodes that can transmit are polled
 */
public record GatewayPlan(@Override Endpoint endpoint, Map<String, String> names, Set<String> transmitters)
        implements Plan {
    /** The default baud rate. */
    public static final int USUAL_BAUD = 921_600;

    @Override
    public Scanner connect(Wires wires, double frequencyHz, Tally tally) throws IOException {
        return new GatewayScanner(this, wires.open(endpoint), frequencyHz, tally);
    }
}
