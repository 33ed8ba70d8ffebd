package dev.coilfix.hardware.scan;

import static java.util.Objects.requireNonNull;

import dev.coilfix.core.measurement.EntrySet;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * Maps each node's subcoils to the analyser, for the transmit side and for the receive side.
 *
 * @param <T> how a subcoil is connected: a port number, or a {@link Route} through switches
 * @param transmit the connections of each transmitting node's subcoils, in the order of its axes
 * @param transmitAxes the subcoils of each transmitting node, such as "z" or "xy"; a node that is not listed has "xyz"
 */
public record Wiring<T>(
        Map<String, List<T>> transmit,
        Map<String, List<T>> receive,
        Map<String, String> transmitAxes,
        Map<String, String> receiveAxes) {
    private static final String ALL_AXES = "xyz";

    /** One subcoil of a node, and how it is connected. The axis is 0 for x, 1 for y and 2 for z. */
    public record Connection<T>(String node, int axis, T terminal) {}

    /** @throws IllegalArgumentException if a node does not have one connection for each of its axes */
    public Wiring {
        transmitAxes = checked(transmit, transmitAxes);
        receiveAxes = checked(receive, receiveAxes);
    }

    /** Makes a wiring in which every node has an x, a y and a z subcoil. */
    public Wiring(Map<String, List<T>> transmit, Map<String, List<T>> receive) {
        this(transmit, receive, Map.of(), Map.of());
    }

    /** Makes a wiring from each side's connections. Nodes keep the order in which they first appear. */
    public static <T> Wiring<T> of(List<Connection<T>> transmit, List<Connection<T>> receive) {
        return new Wiring<>(terminalsOf(transmit), terminalsOf(receive), axesOf(transmit), axesOf(receive));
    }

    private static <T> Map<String, List<T>> terminalsOf(List<Connection<T>> side) {
        Map<String, List<T>> terminals = new LinkedHashMap<>();
        side.forEach(connection -> terminals.putIfAbsent(connection.node, new ArrayList<>()));
        byAxis(side)
                .forEach(connection ->
                        requireNonNull(terminals.get(connection.node)).add(connection.terminal));
        return terminals;
    }

    private static <T> Map<String, String> axesOf(List<Connection<T>> side) {
        return byAxis(side)
                .collect(Collectors.toMap(
                        Connection::node,
                        connection -> String.valueOf(ALL_AXES.charAt(connection.axis)),
                        String::concat));
    }

    private static <T> Stream<Connection<T>> byAxis(List<Connection<T>> side) {
        return side.stream().sorted(Comparator.comparingInt(Connection::axis));
    }

    /** Returns the axes without the nodes that have all three, so that equal wirings have equal components. */
    private static <T> Map<String, String> checked(Map<String, List<T>> side, Map<String, String> axesByNode) {
        Map<String, String> fewer = new HashMap<>();
        side.forEach((node, terminals) -> {
            String axes = axesByNode.getOrDefault(node, ALL_AXES);
            if (axes.isEmpty() || !axes.matches("x?y?z?") || axes.length() != terminals.size()) {
                throw new IllegalArgumentException(node + " has the axes \"" + axes + "\" and " + terminals.size()
                        + " connections, but needs one connection for each of one to three axes, in the order x, y, z");
            }
            if (!axes.equals(ALL_AXES)) {
                fewer.put(node, axes);
            }
        });
        return Map.copyOf(fewer);
    }

    /** Returns the subcoils on the transmit side, node by node. */
    public List<Connection<T>> transmitConnections() {
        return connections(transmit, transmitAxes);
    }

    /** Returns the subcoils on the receive side, node by node. */
    public List<Connection<T>> receiveConnections() {
        return connections(receive, receiveAxes);
    }

    private List<Connection<T>> connections(Map<String, List<T>> side, Map<String, String> axesByNode) {
        List<Connection<T>> connections = new ArrayList<>();
        side.forEach((node, terminals) -> {
            String axes = axesByNode.getOrDefault(node, ALL_AXES);
            for (int i = 0; i < axes.length(); i++) {
                connections.add(new Connection<>(node, ALL_AXES.indexOf(axes.charAt(i)), terminals.get(i)));
            }
        });
        return List.copyOf(connections);
    }

    /** Returns the links to be read: from each transmitting node to each other receiving one. */
    public List<Ends> links() {
        return transmit.keySet().stream()
                .flatMap(tx ->
                        receive.keySet().stream().filter(rx -> !rx.equals(tx)).map(rx -> new Ends(tx, rx)))
                .toList();
    }

    /** Returns the entries of a link whose subcoils are both connected. */
    public EntrySet entries(Ends link) {
        return EntrySet.of((row, column) ->
                indexOf(receiveAxes, link.rx(), row) >= 0 && indexOf(transmitAxes, link.tx(), column) >= 0);
    }

    T driving(Ends link, int column) {
        return requireNonNull(transmit.get(link.tx())).get(indexOf(transmitAxes, link.tx(), column));
    }

    T receiving(Ends link, int row) {
        return requireNonNull(receive.get(link.rx())).get(indexOf(receiveAxes, link.rx(), row));
    }

    private static int indexOf(Map<String, String> axesByNode, String node, int axis) {
        return axesByNode.getOrDefault(node, ALL_AXES).indexOf(ALL_AXES.charAt(axis));
    }
}
