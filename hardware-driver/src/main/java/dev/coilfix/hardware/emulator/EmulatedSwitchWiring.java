package dev.coilfix.hardware.emulator;

import dev.coilfix.hardware.relay.SwitchKind;
import dev.coilfix.hardware.scan.Route;
import dev.coilfix.hardware.scan.Wiring;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.stream.IntStream;

/** The wiring of the emulated switches to the subcoils, with a through cable on spare contacts. */
record EmulatedSwitchWiring(int boards, Wiring<Route> wiring, Route through) {
    /** The limit comes from the four-way selector that chooses among a side's groups of three subcoils. */
    static final int MAX_SUBCOILS_PER_SIDE = 12;

    static EmulatedSwitchWiring of(SwitchKind kind, List<SubcoilId> transmitters, List<SubcoilId> receivers) {
        ContactAllocator layout = new ContactAllocator(kind);
        List<Wiring.Connection<Route>> transmit = layout.wire(transmitters), receive = layout.wire(receivers);
        return new EmulatedSwitchWiring(
                (layout.used - 1) / kind.mostContacts + 1, Wiring.of(transmit, receive), layout.through);
    }

    /** Allocates contacts in order, filling one board before it starts the next. */
    private static final class ContactAllocator {
        private final SwitchKind kind;
        private int used;
        private Route through = Route.OPEN;

        ContactAllocator(SwitchKind kind) {
            this.kind = kind;
        }

        /** Wires subcoils in groups of three, so that a group is one node if the nodes have three axes. */
        List<Wiring.Connection<Route>> wire(List<SubcoilId> subcoils) {
            boolean selectors = kind == SwitchKind.MINI_CIRCUITS;
            int groups = (subcoils.size() + 2) / 3;
            List<Route> toGroups = selectors && groups > 1 ? allocate(4) : Collections.nCopies(groups, Route.OPEN);
            List<Wiring.Connection<Route>> side = new ArrayList<>();
            for (int group = 0; group < groups; group++) {
                List<Route> routes = allocate(selectors || group == 0 ? 4 : 3).stream()
                        .map(toGroups.get(group)::and)
                        .toList();
                through = group == 0 ? through.and(routes.get(3)) : through;
                for (int i = 0; i < 3 && side.size() < subcoils.size(); i++) {
                    side.add(subcoils.get(side.size()).connectedTo(routes.get(i)));
                }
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
