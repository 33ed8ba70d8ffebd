package dev.coilfix.hardware.scan;

import static java.util.Objects.requireNonNull;

import java.util.List;
import java.util.Map;

/**
 * Maps each node's x, y and z subcoils to the analyser, for the transmit side and for the receive side.
 *
 * @param <T> how a subcoil is connected: a port number, or a {@link Route} through switches
 */
public record Wiring<T>(Map<String, List<T>> transmit, Map<String, List<T>> receive) {
    /** Returns the links to be read: from each transmitting node to each other receiving one. */
    public List<Ends> links() {
        return transmit.keySet().stream()
                .flatMap(tx ->
                        receive.keySet().stream().filter(rx -> !rx.equals(tx)).map(rx -> new Ends(tx, rx)))
                .toList();
    }

    T driving(Ends link, int column) {
        return requireNonNull(transmit.get(link.tx())).get(column);
    }

    T receiving(Ends link, int row) {
        return requireNonNull(receive.get(link.rx())).get(row);
    }
}
