package dev.coilfix.hardware.touchstone;

import static java.util.Objects.requireNonNull;

import dev.coilfix.hardware.scan.Ends;
import dev.coilfix.hardware.scan.Wiring;
import dev.coilfix.hardware.scan.Wiring.Connection;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.UnaryOperator;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Says which subcoil is at which port of a Touchstone file. By default the transmitters' subcoils have the first ports,
 * and the receivers' have the next. A side's ports can also be given as a list with commas, in one of these forms:
 *
 * <ul>
 *   <li>{@code 4,5,6} has a port for each subcoil that the file has on that side, node by node and from x to z.
 *   <li>{@code x:4,z:5} names subcoils, and any others count as not measured. If the file has several nodes on that
 *       side, each has one of these ports, in turn.
 *   <li>{@code a0.z:4,a1.z:5} also names their nodes.
 * </ul>
 */
public final class TouchstonePorts {
    private static final List<String> PORT_COUNTS = List.of("a port", "two ports", "three ports");

    private final UnaryOperator<String> axesOf;
    private final @Nullable PortList tx;
    private final @Nullable PortList rx;

    private TouchstonePorts(UnaryOperator<String> axesOf, @Nullable PortList tx, @Nullable PortList rx) {
        this.axesOf = axesOf;
        this.tx = tx;
        this.rx = rx;
    }

    /**
     * Returns the default ports.
     *
     * @param axesOf gives the subcoils of a node by its id, such as "z" or "xyz"
     */
    public static TouchstonePorts of(UnaryOperator<String> axesOf) {
        return new TouchstonePorts(axesOf, null, null);
    }

    /**
     * Returns these ports with a list for the transmitting side.
     *
     * @throws TouchstoneException if the list is malformed
     */
    public TouchstonePorts withTx(String list) {
        return new TouchstonePorts(axesOf, new PortList("transmitter", list), rx);
    }

    /**
     * Returns these ports with a list for the receiving side.
     *
     * @throws TouchstoneException if the list is malformed
     */
    public TouchstonePorts withRx(String list) {
        return new TouchstonePorts(axesOf, tx, new PortList("receiver", list));
    }

    void checkNodes(List<String> transmitters, List<String> receivers) {
        Optional.ofNullable(tx).ifPresent(list -> list.checkNodes(transmitters));
        Optional.ofNullable(rx).ifPresent(list -> list.checkNodes(receivers));
    }

    /** Returns whether the ports of both sides were given, so that none is assumed. */
    boolean isExplicit() {
        return tx != null && rx != null;
    }

    /** Returns the ports that some links would have if none were given. */
    Wiring<Integer> defaultWiring(List<Ends> links) {
        return of(axesOf).wiring(links);
    }

    /** Returns the ports of a file that holds some links. */
    Wiring<Integer> wiring(List<Ends> links) {
        List<String> transmitters = links.stream().map(Ends::tx).distinct().toList();
        List<String> receivers = links.stream().map(Ends::rx).distinct().toList();
        List<Connection<Integer>> transmit =
                tx == null ? PortList.consecutive(transmitters, axesOf, 1) : tx.connections(transmitters, axesOf);
        List<Connection<Integer>> receive =
                rx == null ? defaultReceivePorts(transmit, receivers) : rx.connections(receivers, axesOf);
        Wiring<Integer> wiring = Wiring.of(transmit, receive);
        checkDistinct(wiring);
        return wiring;
    }

    /** A receiver that also transmits has the same ports for both. */
    private List<Connection<Integer>> defaultReceivePorts(List<Connection<Integer>> transmit, List<String> receivers) {
        List<Connection<Integer>> shared = transmit.stream()
                .filter(subcoil -> receivers.contains(subcoil.node()))
                .toList();
        List<String> others = new ArrayList<>(receivers);
        shared.forEach(subcoil -> others.remove(subcoil.node()));
        return Stream.concat(shared.stream(), PortList.consecutive(others, axesOf, 1 + transmit.size()).stream())
                .toList();
    }

    private static void checkDistinct(Wiring<Integer> wiring) {
        Map<Integer, Connection<Integer>> byPort = new HashMap<>();
        for (Connection<Integer> subcoil : subcoilsOf(wiring)) {
            Connection<Integer> other = byPort.put(subcoil.terminal(), subcoil);
            if (other != null) {
                List<Integer> own = wiring.receive()
                        .getOrDefault(subcoil.node(), wiring.transmit().get(subcoil.node()));
                throw new TouchstoneException(
                        "port " + subcoil.terminal() + " has both " + PortList.nameOf(other) + " and "
                                + PortList.nameOf(subcoil) + ", but " + subcoil.node() + " needs "
                                + PORT_COUNTS.get(requireNonNull(own).size() - 1)
                                + " of its own: correct the ports of both sides");
            }
        }
    }

    /** Returns the connections of both sides, with each one only once. */
    static List<Connection<Integer>> subcoilsOf(Wiring<Integer> wiring) {
        return Stream.concat(wiring.transmitConnections().stream(), wiring.receiveConnections().stream())
                .distinct()
                .toList();
    }
}
