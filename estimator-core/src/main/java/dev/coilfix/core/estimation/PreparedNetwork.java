package dev.coilfix.core.estimation;

import dev.coilfix.core.measurement.Link;
import dev.coilfix.core.network.Network;
import java.util.HashMap;
import java.util.Map;
import java.util.stream.Stream;

/** A network with its coils made ready for the solver, so that no frame repeats that work. */
final class PreparedNetwork {
    final Network network;
    private final NodeCoil defaultCoil;
    private final Map<String, NodeCoil> coils = new HashMap<>();

    PreparedNetwork(Network network) {
        this.network = network;
        defaultCoil = new NodeCoil(network.defaultCoil(), network);
        Stream.concat(network.anchors().keySet().stream(), network.agents().stream())
                .filter(id -> !network.coil(id).equals(network.defaultCoil()))
                .forEach(id -> coils.put(id, new NodeCoil(network.coil(id), network)));
    }

    NodeCoil coil(String id) {
        return coils.getOrDefault(id, defaultCoil);
    }

    /** Returns one over the variance of one real entry of a reading, which carries half of the complex noise. */
    double weightOf(Link link) {
        double sigma = link.sigma().orElse(network.noiseSigma());
        return 2 / (sigma * sigma);
    }
}
