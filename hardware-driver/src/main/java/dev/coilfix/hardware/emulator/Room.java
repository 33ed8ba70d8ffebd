package dev.coilfix.hardware.emulator;

import static java.util.Objects.requireNonNull;

import dev.coilfix.core.geometry.Pose;
import dev.coilfix.core.measurement.Link;
import dev.coilfix.core.network.Network;
import dev.coilfix.core.simulation.Simulator;
import dev.coilfix.hardware.scan.Block;
import dev.coilfix.hardware.scan.Ends;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Objects;
import java.util.Random;
import java.util.function.DoubleFunction;
import org.apache.commons.numbers.complex.Complex;
import org.jspecify.annotations.Nullable;

/**
 * The simulated environment that emulators measure: a network's anchors, and agents at known random poses. It supplies
 * the true link matrices and the noise.
 */
public final class Room {
    private final Network network;
    private final Simulator simulator;
    private final DoubleFunction<Map<String, Pose>> paths;
    private final Map<Ends, PosedLink> latestLinks = new HashMap<>();
    private final Random random;
    private final long startNanos;

    /** A link's matrix, and the poses for which it was computed. The receiver's is null if it is an anchor. */
    private record PosedLink(Pose tx, @Nullable Pose rx, Block block) {}

    /** Places stationary agents as the simulator does. The same seed gives the same poses. */
    public Room(Network network, int agents, long seed) {
        this(network, agents, seed, AgentMotion.REST);
    }

    /** Places agents whose motion begins now. The same seed gives the same paths. */
    public Room(Network network, int agents, long seed, AgentMotion motion) {
        this.network = network;
        simulator = new Simulator(network, seed);
        paths = motion.paths(simulator, agents);
        computeLinks(paths.apply(0));
        random = new Random(seed);
        startNanos = System.nanoTime();
    }

    public Network network() {
        return network;
    }

    /** Returns the agents' true poses now. */
    public Map<String, Pose> agents() {
        return agentsAt(System.nanoTime());
    }

    /** Returns the agents' true poses at a given {@link System#nanoTime}. */
    public Map<String, Pose> agentsAt(long nanos) {
        return paths.apply(Math.max(0, nanos - startNanos) / 1e9);
    }

    /**
     * Returns the present noise-free matrix from an agent to any other node. It is proportional to the frequency, as
     * inductive coupling is. The entries of subcoils that a node lacks are {@link Block#UNMEASURED}.
     */
    public Block channel(String tx, String rx, double frequencyHz) {
        return channel(tx, rx, frequencyHz, agents());
    }

    /** Returns a matrix for given poses of the agents. It is computed again only if one of its ends has moved. */
    synchronized Block channel(String tx, String rx, double frequencyHz, Map<String, Pose> agents) {
        Ends ends = new Ends(tx, rx);
        PosedLink latest = requireNonNull(latestLinks.get(ends));
        if (!latest.tx.equals(agents.get(tx)) || !Objects.equals(latest.rx, agents.get(rx))) {
            Map<String, Pose> moved = new LinkedHashMap<>(agents);
            moved.keySet().removeIf(id -> !id.equals(tx) && !id.equals(rx));
            computeLinks(moved);
        }
        Block block = requireNonNull(latestLinks.get(ends)).block;
        double scale = frequencyHz / network.frequencyHz();
        return new Block(block.re().times(scale), block.im().times(scale));
    }

    private void computeLinks(Map<String, Pose> agents) {
        for (Link link : simulator.measureExactly(agents)) {
            latestLinks.put(
                    new Ends(link.tx(), link.rx()),
                    new PosedLink(requireNonNull(agents.get(link.tx())), agents.get(link.rx()), Block.of(link)));
        }
    }

    /** Returns a complex Gaussian sample with the network's noise level. */
    Complex noise() {
        return Complex.ofCartesian(random.nextGaussian(), random.nextGaussian())
                .multiply(network.noiseSigma() / Math.sqrt(2));
    }
}
