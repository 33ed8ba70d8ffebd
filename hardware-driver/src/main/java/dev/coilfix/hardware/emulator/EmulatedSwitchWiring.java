package dev.coilfix.hardware.emulator;

import dev.coilfix.hardware.relay.SwitchKind;
import dev.coilfix.hardware.scan.Route;
import dev.coilfix.hardware.scan.Wiring;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;

/** The wiring of the emulated switches to the subcoils, with a through cable on spare contacts. */
record EmulatedSwitchWiring(int boards, Wiring<Route> wiring, Route through) {
    /** The limit comes from the four-way selector that chooses among the transmitting or the receiving nodes. */
    static final int MAX_NODES_PER_SIDE = 4;

    static EmulatedSwitchWiring of(SwitchKind kind, List<String> transmitters, List<String> receivers) {
        ContactAllocator layout = new ContactAllocator(kind);
        Map<String, List<Route>> transmit = layout.wire(transmitters), receive = layout.wire(receivers);
        return new EmulatedSwitchWiring(
                (layout.used - 1) / kind.mostContacts + 1, new Wiring<>(transmit, receive), layout.through);
    }

    /** Allocates contacts in order, filling one board before it starts the next. */
    private static final class ContactAllocator {
        private final SwitchKind kind;
        private int used;
        private Route through = Route.OPEN;

        ContactAllocator(SwitchKind kind) {
            this.kind = kind;
        }

        Map<String, List<Route>> wire(List<String> nodes) {
            boolean selectors = kind == SwitchKind.MINI_CIRCUITS;
            List<Route> toNodes =
                    selectors && nodes.size() > 1 ? allocate(4) : Collections.nCopies(nodes.size(), Route.OPEN);
            Map<String, List<Route>> side = new LinkedHashMap<>();
            for (String node : nodes) {
                Route toNode = toNodes.get(side.size());
                List<Route> routes = allocate(selectors || side.isEmpty() ? 4 : 3).stream()
                        .map(toNode::and)
                        .toList();
                through = side.isEmpty() ? through.and(routes.get(3)) : through;
                side.put(node, routes.subList(0, 3));
            }
            return side;
        }

        private List<Route> allocate(int count) {
            used += count;
            return IntStream.range(used - count, used)
                    .mapToObj(i -> Route.of(i / kind.mostContacts, i % kind.mostContacts))
                    .toList();
        }
    }
}
