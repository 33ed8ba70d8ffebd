package dev.coilfix.hardware.probe;

import dev.coilfix.hardware.framing.Shell;
import dev.coilfix.hardware.framing.Wire;
import dev.coilfix.hardware.framing.Wires;
import dev.coilfix.hardware.gateway.Gateway;
import dev.coilfix.hardware.poll.Tally;
import dev.coilfix.hardware.relay.SwitchKind;
import dev.coilfix.hardware.transport.DeviceException;
import dev.coilfix.hardware.transport.Endpoint;
import dev.coilfix.hardware.transport.Fault;
import dev.coilfix.hardware.transport.TcpEndpoint;
import dev.coilfix.hardware.vna.AnalyserKind;
import dev.coilfix.hardware.vna.NanoVna;
import dev.coilfix.hardware.vna.NanoVnaV2;
import java.io.IOException;
import java.time.Duration;
import java.util.Optional;

/**
 * Detects which instrument or switch is at an endpoint. It tries the protocols in turn, ordered so that no query is a
 * meaningful command to an instrument that is tried later.
 */
public final class Probe {
    private static final Duration REPLY_TIMEOUT = Duration.ofMillis(500);

    /**
     * The instrument or switch that was detected.
     *
     * @param kind its kind, as spelled in a config file
     */
    public record Finding(String kind, String identity) {}

    private Probe() {}

    /** Probes an endpoint. Returns nothing if the port opens but no known instrument replies. */
    public static Optional<Finding> of(Endpoint endpoint) throws IOException {
        try (Wires wires = new Wires(REPLY_TIMEOUT)) {
            Wire wire = wires.open(endpoint);
            wire.drain();
            return endpoint instanceof TcpEndpoint ? probeNetworkProtocols(wire) : probeSerialProtocols(wire);
        } catch (DeviceException e) {
            if (e.fault() == Fault.UNREACHABLE || e.fault() == Fault.REFUSED) {
                throw e;
            }
            return Optional.empty();
        }
    }

    private static Optional<Finding> probeSerialProtocols(Wire wire) throws IOException {
        String reply = replyTo("\r", wire);
        if (reply.endsWith(NanoVna.PROMPT)) {
            return found(AnalyserKind.NANOVNA, NanoVna.identify(Shell.join(wire, NanoVna.PROMPT)));
        }
        if (reply.equals("2")) {
            return found(AnalyserKind.NANOVNA_V2, NanoVnaV2.identify(wire).toString());
        }
        if (reply.endsWith(">")) {
            return found(
                    SwitchKind.NUMATO,
                    "relay board, firmware "
                            + String.join(" ", Shell.join(wire, ">").run("ver")));
        }
        return found("gateway", new Gateway(wire, new Tally()).greet(0).name());
    }

    private static Optional<Finding> probeNetworkProtocols(Wire wire) throws IOException {
        String identity = replyTo("*IDN?\r\n", wire).strip();
        for (AnalyserKind kind : AnalyserKind.values()) {
            if (kind.isNamedBy(identity)) {
                // Any command locks a Rohde & Schwarz analyser's front panel, so unlock it again.
                wire.send(kind == AnalyserKind.ROHDE_SCHWARZ ? "@LOC\n" : "");
                return found(kind, identity);
            }
        }
        String model = replyTo("MN?\r\n", wire).strip();
        // A serial instrument may be behind a network adapter.
        return model.startsWith("MN=")
                ? found(SwitchKind.MINI_CIRCUITS, model.substring(3))
                : probeSerialProtocols(wire);
    }

    /** Sends a query and returns the whole reply, which is empty after a timeout. */
    private static String replyTo(String query, Wire wire) throws IOException {
        wire.send(query);
        try {
            return (char) wire.next() + wire.drain();
        } catch (DeviceException e) {
            if (e.fault() != Fault.TIMEOUT) {
                throw e;
            }
            return "";
        }
    }

    private static Optional<Finding> found(Object kind, String identity) {
        return Optional.of(new Finding(kind.toString(), Wire.printable(identity, 100)));
    }
}
