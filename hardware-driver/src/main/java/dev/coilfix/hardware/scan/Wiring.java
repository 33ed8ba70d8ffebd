package dev.coilfix.hardware.scan;

import static java.util.Objects.requireNonNull;

import java.util.List;
import java.util.Map;

/**
 * What leads to each node's x, y and z subcoil, on the analyser's driving side and on its receiving side.
 *
 * @param <T> a port's number, or a route through switches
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
