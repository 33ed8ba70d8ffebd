package dev.coilfix.core.internal.graph;

import dev.coilfix.core.measurement.Link;
import dev.coilfix.core.network.Network;
import java.util.HashMap;
import java.util.Map;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** A network with a {@link PreparedCoil} for each node, so that no frame repeats that work. */
public final class PreparedNetwork {
    public final Network network;

    /** The environment, or null in free space. */
    public final @Nullable PreparedEnvironment environment;

    private final PreparedCoil defaultCoil;
    private final Map<String, PreparedCoil> coils = new HashMap<>();

    public PreparedNetwork(Network network) {
        this.network = network;

        defaultCoil = new PreparedCoil(network.defaultCoil(), network);
        Stream.concat(network.anchors().keySet().stream(), network.agents().stream())
                .filter(id -> !network.coil(id).equals(network.defaultCoil()))
                .forEach(id -> coils.put(id, new PreparedCoil(network.coil(id), network)));
        environment = network.environment().isFreeSpace() ? null : new PreparedEnvironment(network, this::coil);
    }

    PreparedCoil coil(String id) {
        return coils.getOrDefault(id, defaultCoil);
    }

    /** Returns the inverse variance of one real entry of a reading, which carries half of the complex noise. */
    public double weightOf(Link link) {
        double sigma = link.sigma().orElse(network.noiseSigma());
        return 2 / (sigma * sigma);
    }
}
