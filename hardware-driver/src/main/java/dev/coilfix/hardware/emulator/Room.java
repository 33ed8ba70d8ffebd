package dev.coilfix.hardware.emulator;

import static java.util.Objects.requireNonNull;

import dev.coilfix.core.geometry.Pose;
import dev.coilfix.core.measurement.EntrySet;
import dev.coilfix.core.network.Network;
import dev.coilfix.core.simulation.Simulator;
import dev.coilfix.hardware.scan.Block;
import dev.coilfix.hardware.scan.Ends;
import java.util.HashMap;
import java.util.Map;
import java.util.Random;
import org.apache.commons.numbers.complex.Complex;

/**
 * The simulated environment that emulators measure: a network's anchors, and stationary agents at known random poses.
 * It supplies the true link matrices and the noise.
 */
public final class Room {
    private final Network network;
    private final Map<String, Pose> agents;
    private final Map<Ends, Block> exact = new HashMap<>();
    private final Random random;

    /** Places agents as the simulator does. The same seed gives the same poses. */
    public Room(Network network, int agents, long seed) {
        this.network = network;
        Simulator simulator = new Simulator(network, seed);
        this.agents = simulator.randomPoses(agents);
        simulator
                .measureExactly(this.agents)
                .forEach(link -> exact.put(
                        new Ends(link.tx(), link.rx()),
                        Block.of(link.restrictedTo(EntrySet.of(
                                (row, column) -> network.coil(link.rx()).hasSubcoil(row)
                                        && network.coil(link.tx()).hasSubcoil(column))))));
        random = new Random(seed);
    }

    public Network network() {
        return network;
    }

    public Map<String, Pose> agents() {
        return agents;
    }

    /**
     * Returns the noise-free matrix from an agent to any other node. It is proportional to the frequency, as inductive
     * coupling is. The entries of subcoils that a node lacks are {@link Block#UNMEASURED}.
     */
    public Block channel(String tx, String rx, double frequencyHz) {
        Block block = requireNonNull(exact.get(new Ends(tx, rx)));
        double scale = frequencyHz / network.frequencyHz();
        return new Block(block.re().times(scale), block.im().times(scale));
    }

    /** Returns a complex Gaussian sample with the network's noise level. */
    Complex noise() {
        return Complex.ofCartesian(random.nextGaussian(), random.nextGaussian())
                .multiply(network.noiseSigma() / Math.sqrt(2));
    }
}
