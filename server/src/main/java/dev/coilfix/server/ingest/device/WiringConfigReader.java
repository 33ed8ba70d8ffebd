package dev.coilfix.server.ingest.device;

import dev.coilfix.hardware.scan.Route;
import dev.coilfix.hardware.scan.Wiring;
import dev.coilfix.server.format.DocumentValue;
import dev.coilfix.server.format.IdFormat;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Function;

/** Reads a wiring table, and refuses one that would read some other subcoil than the one it names. */
final class WiringConfigReader {
    private static final int MAX_PORTS = 99;

    private WiringConfigReader() {}

    /** An entry of the table. */
    private record Lead<T>(boolean transmits, String node, int axis, T way, DocumentValue value) {
        @Override
        public String toString() {
            return node + "'s " + "xyz".charAt(axis) + " coil on the " + (transmits ? "transmit" : "receive") + " side";
        }
    }

    static Wiring<Integer> ofPorts(DocumentValue table) {
        List<Lead<Integer>> leads = leads(table, value -> value.wholeBetween(1, MAX_PORTS));
        Map<Integer, Lead<Integer>> byPort = new HashMap<>();
        for (Lead<Integer> lead : leads) {
            Lead<Integer> other = byPort.putIfAbsent(lead.way, lead);
            if (other != null && !(other.node.equals(lead.node) && other.axis == lead.axis)) {
                throw lead.value.error("is port " + lead.way + ", which already has " + other);
            }
        }
        return wiring(table, leads);
    }

    /** Takes the through's contacts too, if it has any, since they must keep clear of the subcoils'. */
    static Wiring<Route> ofRoutes(DocumentValue table, SwitchConfigReader switches, Optional<DocumentValue> through) {
        List<Lead<Route>> leads = leads(table, switches::route);
        Optional<Route> joined = through.map(switches::route);
        for (Lead<Route> lead : leads) {
            if (joined.isPresent() && joined.get().includes(lead.way)) {
                throw through.orElseThrow()
                        .error("would also connect " + lead + ": give the through contacts of its own");
            }
        }
        for (Lead<Route> tx : leads) {
            for (Lead<Route> rx : leads) {
                if (tx.transmits && !rx.transmits && !tx.node.equals(rx.node)) {
                    checkPair(tx, rx, leads, switches, joined);
                }
            }
        }
        return wiring(table, leads);
    }

    private static void checkPair(
            Lead<Route> tx,
            Lead<Route> rx,
            List<Lead<Route>> leads,
            SwitchConfigReader switches,
            Optional<Route> through) {
        Route closed = tx.way.and(rx.way);
        if (!switches.canClose(closed)) {
            throw rx.value.error("is on the same selector as " + tx + ", so the two cannot be connected together");
        }
        for (Lead<Route> other : leads) {
            if (!other.equals(tx) && !other.equals(rx) && closed.includes(other.way)) {
                throw other.value.error("is " + other.value + ", which is also closed to read from " + tx + " to " + rx
                        + ": give each subcoil a contact of its own");
            }
        }
        if (tx.way.includes(rx.way)
                || rx.way.includes(tx.way)
                || through.filter(closed::includes).isPresent()) {
            throw rx.value.error("is " + rx.value + ", which with " + tx
                    + " would join the analyser's two ports: give each a contact of its own");
        }
    }

    private static <T> List<Lead<T>> leads(DocumentValue table, Function<DocumentValue, T> way) {
        table.withOnly("transmit", "receive");
        List<Lead<T>> leads = new ArrayList<>();
        for (String side : List.of("transmit", "receive")) {
            table.required(side).fields().forEach((node, axes) -> {
                if (!IdFormat.isValid(node)) {
                    throw axes.error("is not an id: use letters, digits and . _ : -");
                }
                if (axes.items().size() != 3) {
                    throw axes.mustBe("a list of three, for the x, y and z subcoils");
                }
                for (int axis = 0; axis < 3; axis++) {
                    DocumentValue value = axes.items().get(axis);
                    leads.add(new Lead<>(side.equals("transmit"), node, axis, way.apply(value), value));
                }
            });
        }
        return leads;
    }

    private static <T> Wiring<T> wiring(DocumentValue table, List<Lead<T>> leads) {
        Map<String, List<T>> transmit = new LinkedHashMap<>(), receive = new LinkedHashMap<>();
        leads.forEach(lead -> (lead.transmits ? transmit : receive)
                .computeIfAbsent(lead.node, node -> new ArrayList<>())
                .add(lead.way));
        Wiring<T> wiring = new Wiring<>(transmit, receive);
        if (wiring.links().isEmpty()) {
            throw table.error("has no link: list a node under transmit, and another under receive");
        }
        return wiring;
    }
}
