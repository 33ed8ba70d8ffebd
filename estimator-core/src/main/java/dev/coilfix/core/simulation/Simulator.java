package dev.coilfix.core.simulation;

import static java.util.Objects.requireNonNull;

import dev.coilfix.core.geometry.Box;
import dev.coilfix.core.geometry.Matrix3;
import dev.coilfix.core.geometry.Pose;
import dev.coilfix.core.geometry.Vector3;
import dev.coilfix.core.measurement.Link;
import dev.coilfix.core.network.Coil;
import dev.coilfix.core.network.CoilModel;
import dev.coilfix.core.network.Network;
import dev.coilfix.core.network.Subcoil;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.Set;
import java.util.SplittableRandom;
import java.util.function.Function;
import java.util.stream.Stream;

/**
 * Makes the readings that a network would give, following its model: loops couple by Neumann's integral. The same seed
 * gives the same readings. Not safe for use by several threads.
 */
public final class Simulator {
    private static final double CLEARANCE_DIAMETERS = 3;
    private static final double MARGIN_DIAMETERS = 10;
    private static final double THIN_RADIUS_M = 0.001;
    private static final int PLACEMENT_ATTEMPTS = 10_000;

    private final Network network;
    private final Random random;

    public Simulator(Network network, long seed) {
        this.network = network;
        // Random's algorithms are fixed by its specification, but its first draws from nearby seeds are alike.
        this.random = new Random(new SplittableRandom(seed).nextLong());
    }

    /**
     * Draws poses uniformly from the bounds, or from around the anchors if there are none, keeping all nodes three coil
     * diameters apart. The network's listed agents come first; further ones are named g0, g1 and so on.
     *
     * @throws IllegalArgumentException if there is no room for that many
     */
    public Map<String, Pose> randomPoses(int agents) {
        Box region = region();
        Map<String, Pose> taken = new LinkedHashMap<>(network.anchors());
        for (String id : agentIds(agents)) {
            Pose pose = Stream.generate(() -> region.randomPose(random))
                    .limit(PLACEMENT_ATTEMPTS)
                    .filter(candidate -> isClear(id, candidate, taken))
                    .findFirst()
                    .orElseThrow(() -> new IllegalArgumentException(
                            "there is no room for " + agents + " agents three coil diameters apart"));
            taken.put(id, pose);
        }
        taken.keySet().removeAll(network.anchors().keySet());
        return taken;
    }

    /** Reads each agent at each anchor, and each pair of agents once in each direction, with noise. */
    public List<Link> measure(Map<String, Pose> agents) {
        return measureExactly(agents).stream()
                .map(link -> Link.of(
                        link.tx(), link.rx(), link.re().plus(noise()), link.im().plus(noise())))
                .toList();
    }

    /** Returns the same links as {@link #measure}, without noise. */
    public List<Link> measureExactly(Map<String, Pose> agents) {
        Function<String, Pose> poseOf = id -> requireNonNull(network.anchors().getOrDefault(id, agents.get(id)));
        return blankLinks(agents).stream()
                .map(blank -> link(blank.tx(), poseOf.apply(blank.tx()), blank.rx(), poseOf.apply(blank.rx())))
                .toList();
    }

    /** Returns the same links as {@link #measure} with zero matrices, which is all that a bound needs and far quicker. */
    public List<Link> blankLinks(Map<String, Pose> agents) {
        Set<String> receivers = new LinkedHashSet<>(agents.keySet());
        receivers.addAll(network.anchors().keySet());
        return agents.keySet().stream()
                .flatMap(tx -> receivers.stream()
                        .filter(rx -> !rx.equals(tx))
                        .map(rx -> Link.of(tx, rx, Matrix3.ZERO, Matrix3.ZERO)))
                .toList();
    }

    private Link link(String tx, Pose txPose, String rx, Pose rxPose) {
        Coil txCoil = network.coil(tx), rxCoil = network.coil(rx);
        double strength = txCoil.strength(network.frequencyHz()) * rxCoil.strength(network.frequencyHz());
        List<Subcoil> from = txCoil.subcoils(), to = rxCoil.subcoils();
        Matrix3 size = Matrix3.of((row, column) -> strength * coupling(from.get(column), txPose, to.get(row), rxPose));
        Matrix3 phase = Matrix3.of(
                (row, column) -> to.get(row).rxPhaseRad() + from.get(column).txPhaseRad());
        return Link.of(
                tx,
                rx,
                Matrix3.of((row, column) -> -size.get(row, column) * Math.sin(phase.get(row, column))),
                Matrix3.of((row, column) -> size.get(row, column) * Math.cos(phase.get(row, column))));
    }

    private double coupling(Subcoil tx, Pose txPose, Subcoil rx, Pose rxPose) {
        List<Coupling.Loop> from = loops(tx, txPose), to = loops(rx, rxPose);
        double sum = 0;
        for (Coupling.Loop a : from) {
            for (Coupling.Loop b : to) {
                sum += network.model() == CoilModel.LOOP ? Coupling.ofLoops(a, b) : Coupling.ofDipoles(a, b);
            }
        }
        return tx.gain() * rx.gain() * sum / (from.size() * to.size());
    }

    /**
     * A size of zero or less is a solenoid's. It is played by two thin loops of radius a at h to either side of the
     * centre, whose size is a^2 - 4 h^2.
     */
    private List<Coupling.Loop> loops(Subcoil subcoil, Pose pose) {
        Vector3 centre = pose.apply(subcoil.centre()), axis = pose.orientation().apply(subcoil.axis());
        double size = subcoil.radiusSquaredM2();
        if (size > 0 || network.model() == CoilModel.DIPOLE) {
            return List.of(new Coupling.Loop(centre, axis, Math.sqrt(size)));
        }
        Vector3 half = axis.times(Math.sqrt(THIN_RADIUS_M * THIN_RADIUS_M - size) / 2);
        return List.of(
                new Coupling.Loop(centre.plus(half), axis, THIN_RADIUS_M),
                new Coupling.Loop(centre.minus(half), axis, THIN_RADIUS_M));
    }

    private Matrix3 noise() {
        double sigmaOfOnePart = network.noiseSigma() / Math.sqrt(2);
        return Matrix3.of((row, column) -> sigmaOfOnePart * random.nextGaussian());
    }

    private Box region() {
        if (network.bounds().isEmpty() && network.anchors().isEmpty()) {
            throw new IllegalArgumentException("placing agents needs bounds or at least one anchor");
        }
        return network.bounds()
                .orElseGet(() -> Box.around(network.anchors().values().stream()
                                .map(Pose::position)
                                .toList())
                        .grownBy(MARGIN_DIAMETERS * network.defaultCoil().diameterM()));
    }

    private List<String> agentIds(int count) {
        List<String> listed = Stream.concat(network.agents().stream(), network.anchors().keySet().stream())
                .toList();
        Stream<String> invented = Stream.iterate(0, i -> i + 1)
                .map(i -> "g" + i)
                .filter(id -> listed.stream().noneMatch(id::equalsIgnoreCase));
        return Stream.concat(network.agents().stream(), invented).limit(count).toList();
    }

    private boolean isClear(String id, Pose pose, Map<String, Pose> taken) {
        return taken.entrySet().stream().allMatch(other -> {
            double diameter = Math.max(
                    network.coil(id).diameterM(), network.coil(other.getKey()).diameterM());
            return pose.position().distanceTo(other.getValue().position()) >= CLEARANCE_DIAMETERS * diameter;
        });
    }
}
