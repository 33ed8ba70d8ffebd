package dev.coilfix.hardware.emulator;

import dev.coilfix.core.network.Coil;
import dev.coilfix.core.network.Network;
import dev.coilfix.hardware.scan.Wiring;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.stream.IntStream;

/** One subcoil of a node in a {@link Room}. The axis is 0 for x, 1 for y and 2 for z. */
record SubcoilId(String node, int axis) {
    /** Returns the subcoils of as many of the first nodes as have at most a given number of subcoils in all. */
    static List<SubcoilId> ofFirstNodes(Network network, Collection<String> nodes, int maxSubcoils) {
        List<SubcoilId> subcoils = new ArrayList<>();
        for (String node : nodes) {
            Coil coil = network.coil(node);
            if (subcoils.size() + coil.axes().length() > maxSubcoils) {
                break;
            }
            IntStream.range(0, 3).filter(coil::hasSubcoil).forEach(axis -> subcoils.add(new SubcoilId(node, axis)));
        }
        return subcoils;
    }

    <T> Wiring.Connection<T> connectedTo(T terminal) {
        return new Wiring.Connection<>(node, axis, terminal);
    }
}
