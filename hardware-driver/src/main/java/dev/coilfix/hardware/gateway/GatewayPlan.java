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
 * Transceivers behind a gateway.
 *
 * @param names the site's id for each node that the gateway calls something else
 * @param transmitters the site's ids of the nodes to poll, or none for all that can transmit
 */
public record GatewayPlan(@Override Endpoint endpoint, Map<String, String> names, Set<String> transmitters)
        implements Plan {
    public static final int USUAL_BAUD = 921_600;

    @Override
    public Scanner connect(Wires wires, double frequencyHz, Tally tally) throws IOException {
        return new GatewayScanner(this, wires.open(endpoint), frequencyHz, tally);
    }
}
