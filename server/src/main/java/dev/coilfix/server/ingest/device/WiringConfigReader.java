package dev.coilfix.server.ingest.device;

import dev.coilfix.hardware.audio.SoundCard;
import dev.coilfix.hardware.scan.Route;
import dev.coilfix.hardware.scan.Wiring;
import dev.coilfix.server.format.DocumentValue;
import dev.coilfix.server.format.IdFormat;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalInt;
import java.util.TreeMap;
import java.util.function.Function;

/**
 * Reads the {@code wiring} of a device, which says what port or switch contacts each subcoil is connected to. It
 * refuses a wiring in which selecting one subcoil would also connect another.
 */
final class WiringConfigReader {
    private static final int MAX_PORTS = 99;

    private WiringConfigReader() {}

    /** One entry of the wiring: a subcoil, and the analyser port or switch route that it is connected to. */
    private record SubcoilConnection<T>(boolean transmits, String node, int axis, T terminal, DocumentValue value) {
        @Override
        public String toString() {
            return node + "'s " + "xyz".charAt(axis) + " coil on the " + (transmits ? "transmit" : "receive") + " side";
        }
    }

    static Wiring<Integer> ofPorts(DocumentValue table) {
        List<SubcoilConnection<Integer>> connections =
                readConnections(table, value -> value.integerBetween(1, MAX_PORTS));
        Map<Integer, SubcoilConnection<Integer>> byPort = new HashMap<>();
        for (SubcoilConnection<Integer> connection : connections) {
            SubcoilConnection<Integer> other = byPort.putIfAbsent(connection.terminal, connection);
            if (other != null && !(other.node.equals(connection.node) && other.axis == connection.axis)) {
                throw connection.value.error("is port " + connection.terminal + ", which already has " + other);
            }
        }
        return wiring(table, connections);
    }

    /** Reads the wiring of an audio interface, whose outputs and inputs are numbered separately. */
    static Wiring<Integer> ofChannels(DocumentValue table, int referenceInput, OptionalInt referenceOutput) {
        List<SubcoilConnection<Integer>> connections =
                readConnections(table, value -> value.integerBetween(1, SoundCard.MAX_CHANNELS));
        Map<String, String> users = new HashMap<>(Map.of("input " + referenceInput, "the reference"));
        referenceOutput.ifPresent(output -> users.put("output " + output, "the reference"));
        for (SubcoilConnection<Integer> connection : connections) {
            String channel = (connection.transmits ? "output " : "input ") + connection.terminal;
            String other = users.putIfAbsent(channel, connection.toString());
            if (other != null) {
                throw connection.value.error("is " + channel + ", which already has " + other);
            }
        }
        return wiring(table, connections);
    }

    /**
     * Reads the wiring of a switched analyser.
     *
     * @param through the contacts of the through path, if it has any. Closing them must not connect a subcoil
     */
    static Wiring<Route> ofRoutes(DocumentValue table, SwitchConfigReader switches, Optional<DocumentValue> through) {
        List<SubcoilConnection<Route>> connections = readConnections(table, switches::route);
        Optional<Route> throughRoute = through.map(switches::route);
        for (SubcoilConnection<Route> connection : connections) {
            if (throughRoute.isPresent() && throughRoute.get().includes(connection.terminal)) {
                throw through.orElseThrow()
                        .error("would also connect " + connection + ": give the through path its own contacts");
            }
        }
        for (SubcoilConnection<Route> tx : connections) {
            for (SubcoilConnection<Route> rx : connections) {
                if (tx.transmits && !rx.transmits && !tx.node.equals(rx.node)) {
                    checkPair(tx, rx, connections, switches, throughRoute);
                }
            }
        }
        return wiring(table, connections);
    }

    private static void checkPair(
            SubcoilConnection<Route> tx,
            SubcoilConnection<Route> rx,
            List<SubcoilConnection<Route>> connections,
            SwitchConfigReader switches,
            Optional<Route> through) {
        Route closed = tx.terminal.and(rx.terminal);
        if (!switches.canClose(closed)) {
            throw rx.value.error("is on the same selector as " + tx + ", so the two cannot be connected together");
        }
        for (SubcoilConnection<Route> other : connections) {
            if (!other.equals(tx) && !other.equals(rx) && closed.includes(other.terminal)) {
                throw other.value.error("is " + other.value + ", which is also closed to read from " + tx + " to " + rx
                        + ": give each subcoil a contact of its own");
            }
        }
        if (tx.terminal.includes(rx.terminal)
                || rx.terminal.includes(tx.terminal)
                || through.filter(closed::includes).isPresent()) {
            throw rx.value.error("is " + rx.value + ", which with " + tx
                    + " would join the analyser's two ports: give each a contact of its own");
        }
    }

    private static <T> List<SubcoilConnection<T>> readConnections(
            DocumentValue table, Function<DocumentValue, T> readTerminal) {
        table.allowOnly("transmit", "receive");
        List<SubcoilConnection<T>> connections = new ArrayList<>();
        for (String side : List.of("transmit", "receive")) {
            table.required(side).fields().forEach((node, axes) -> {
                if (!IdFormat.isValid(node)) {
                    throw axes.error("is not an id: use letters, digits and . _ : -");
                }
                terminalsByAxis(axes)
                        .forEach((axis, value) -> connections.add(new SubcoilConnection<>(
                                side.equals("transmit"), node, axis, readTerminal.apply(value), value)));
            });
        }
        return connections;
    }

    /**
     * Reads one node's subcoils, which are a list of three or are named. A shorter list would not say which they are.
     */
    private static Map<Integer, DocumentValue> terminalsByAxis(DocumentValue node) {
        Map<Integer, DocumentValue> terminals = new TreeMap<>();
        if (node.isList() && node.items().size() == 3) {
            node.items().forEach(value -> terminals.put(terminals.size(), value));
        } else if (node.isObject()) {
            node.allowOnly("x", "y", "z").fields().forEach((axis, value) -> terminals.put("xyz".indexOf(axis), value));
        }
        if (terminals.isEmpty()) {
            throw node.mustBe("a list of three, for the x, y and z subcoils, or name its subcoils as in {z: 4}");
        }
        return terminals;
    }

    private static <T> Wiring<T> wiring(DocumentValue table, List<SubcoilConnection<T>> connections) {
        List<Wiring.Connection<T>> transmit = new ArrayList<>(), receive = new ArrayList<>();
        connections.forEach(connection -> (connection.transmits ? transmit : receive)
                .add(new Wiring.Connection<>(connection.node, connection.axis, connection.terminal)));
        Wiring<T> wiring = Wiring.of(transmit, receive);
        if (wiring.links().isEmpty()) {
            throw table.error("has no link: list a node under transmit, and another under receive");
        }
        return wiring;
    }
}
