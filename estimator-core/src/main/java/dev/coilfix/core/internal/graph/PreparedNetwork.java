package dev.coilfix.core.internal.graph;

import dev.coilfix.core.internal.TaskRunner;
import dev.coilfix.core.measurement.EntrySet;
import dev.coilfix.core.measurement.Link;
import dev.coilfix.core.network.Network;
import java.util.HashMap;
import java.util.Map;
import java.util.Set;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** A network with a {@link PreparedCoil} for each node, so that no frame repeats that work. */
public final class PreparedNetwork {
    public final Network network;

    /** The environment, or null in free space. */
    public final @Nullable PreparedEnvironment environment;

    /** Shares the work on a large frame. */
    public final TaskRunner runner;

    private final PreparedCoil defaultCoil;
    private final Map<String, PreparedCoil> coils;
    private final ReadingCorrection correction;
    private final double defaultWeight;

    /** The uncalibrated agents whose readings have been found not to fit the default coil. */
    final Set<String> misfittingAgents;

    public PreparedNetwork(Network network) {
        this.network = network;
        coils = new HashMap<>();
        correction = new ReadingCorrection(network);
        defaultWeight = weightOf(network.noiseSigma());
        misfittingAgents = Set.of();
        runner = TaskRunner.WITHOUT_HELPERS;

        defaultCoil = new PreparedCoil(network.defaultCoil(), network);
        Stream.concat(network.anchors().keySet().stream(), network.agents().stream())
                .filter(id -> !network.coil(id).equals(network.defaultCoil()))
                .forEach(id -> coils.put(id, new PreparedCoil(network.expectedCoil(id), network)));
        environment = network.environment().isFreeSpace() ? null : new PreparedEnvironment(network, this::coil);
    }

    private PreparedNetwork(PreparedNetwork other, Set<String> misfittingAgents, TaskRunner runner) {
        this.runner = runner;
        network = other.network;
        environment = other.environment;
        defaultCoil = other.defaultCoil;
        coils = other.coils;
        correction = other.correction;
        defaultWeight = other.defaultWeight;
        this.misfittingAgents = misfittingAgents;
    }

    /** Returns this network with some uncalibrated agents marked as unlike the default coil. */
    public PreparedNetwork withMisfittingAgents(Set<String> ids) {
        return new PreparedNetwork(this, ids, runner);
    }

    public PreparedNetwork withRunner(TaskRunner other) {
        return new PreparedNetwork(this, misfittingAgents, other);
    }

    /** Returns the part of a reading that the estimators can use, corrected for the instrument. */
    public Link usablePartOf(Link link, GraphNode tx, GraphNode rx) {
        EntrySet possible = tx.coil.entriesTo(rx.coil);
        return correction.apply(possible.isFull() ? link : link.restrictedTo(possible));
    }

    PreparedCoil coil(String id) {
        return coils.getOrDefault(id, defaultCoil);
    }

    /** Returns the inverse variance of one real entry of a reading, which carries half of the complex noise. */
    public double weightOf(Link link) {
        return link.sigma().isPresent() ? weightOf(link.sigma().getAsDouble()) : defaultWeight;
    }

    private static double weightOf(double sigma) {
        return 2 / (sigma * sigma);
    }
}
