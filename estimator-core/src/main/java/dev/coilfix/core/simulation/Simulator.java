package dev.coilfix.core.simulation;

import static java.util.Objects.requireNonNull;

import dev.coilfix.core.geometry.Matrix3;
import dev.coilfix.core.geometry.Pose;
import dev.coilfix.core.geometry.Vector3;
import dev.coilfix.core.measurement.EntrySet;
import dev.coilfix.core.measurement.Link;
import dev.coilfix.core.network.Coil;
import dev.coilfix.core.network.Network;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.Set;
import java.util.SplittableRandom;
import java.util.function.DoubleFunction;
import java.util.function.Function;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * Simulates the readings that a network would give under its coil model, with its offsets. The coupling of loops is
 * computed by Neumann's integral. The network's environment and output correction are ignored, because they are an
 * estimate of the truth and not the truth; use {@link #withConductors}. The same seed gives the same readings. Not safe
 * for use by several threads.
 */
public final class Simulator {
    private final Network network;
    private final Random random;
    private final Impairments impairments;
    private final NoiseFreeChannelSimulator channel;
    private final RandomPoseSampler poseSampler;

    private final Map<List<String>, Link> offsets = new HashMap<>();

    private record Impairments(
            double rangeM, List<MetalBall> metal, int badPairs, double badShare, MeshCircuit conductors) {}

    public Simulator(Network network, long seed) {
        // Random's algorithms are fixed by its specification, but its first draws from nearby seeds are alike.
        this(
                network,
                new Random(new SplittableRandom(seed).nextLong()),
                new Impairments(Double.POSITIVE_INFINITY, List.of(), 0, 0, MeshCircuit.EMPTY));
    }

    private Simulator(Network network, Random random, Impairments impairments) {
        this.network = network;
        this.random = random;
        this.impairments = impairments;
        network.offsets().forEach(offset -> offsets.put(List.of(offset.tx(), offset.rx()), offset));
        channel = new NoiseFreeChannelSimulator(network, impairments.metal, impairments.conductors);
        poseSampler = new RandomPoseSampler(network, impairments.metal, impairments.conductors, random);
    }

    /**
     * Returns a simulator that has no links between nodes further apart than this. It shares this one's random numbers.
     */
    public Simulator withRange(double metres) {
        return new Simulator(
                network,
                random,
                new Impairments(
                        metres, impairments.metal, impairments.badPairs, impairments.badShare, impairments.conductors));
    }

    /** Returns a simulator with a well-conducting ball in the room, which distorts the links near it most. */
    public Simulator withMetal(Vector3 centre, double radiusM) {
        List<MetalBall> metal = Stream.concat(impairments.metal.stream(), Stream.of(new MetalBall(centre, radiusM)))
                .toList();
        return new Simulator(
                network,
                random,
                new Impairments(
                        impairments.rangeM, metal, impairments.badPairs, impairments.badShare, impairments.conductors));
    }

    /**
     * Returns a simulator with these conductors in place of any earlier ones. Their eddy currents distort every link.
     * The meshes are coupled to each other magnetically, but are not joined where they touch, and do not interact with
     * metal balls. Solving a few hundred cells takes about a second. The other {@code with} methods keep the result.
     *
     * @throws IllegalArgumentException if the meshes have more than 2,000 cells in all
     */
    public Simulator withConductors(List<WireMesh> meshes) {
        MeshCircuit conductors = new MeshCircuit(meshes, network.frequencyHz());
        return new Simulator(
                network,
                random,
                new Impairments(
                        impairments.rangeM, impairments.metal, impairments.badPairs, impairments.badShare, conductors));
    }

    /**
     * Returns a simulator that corrupts a number of randomly chosen pairs in each frame. The error is about the given
     * fraction of the pair's signal, and is the same in both directions.
     */
    public Simulator withBadPairs(int pairs, double share) {
        return new Simulator(
                network,
                random,
                new Impairments(impairments.rangeM, impairments.metal, pairs, share, impairments.conductors));
    }

    /**
     * Returns the agents' poses as a function of the time in seconds. Each agent moves smoothly around a random pose,
     * at up to the speed of a hand.
     */
    public DoubleFunction<Map<String, Pose>> randomPaths(int agents) {
        Map<String, Pose> homes = randomPoses(agents);
        Map<String, Pose> all = new LinkedHashMap<>(network.anchors());
        all.putAll(homes);
        Map<String, RandomSinusoidalPath> paths = new LinkedHashMap<>();
        homes.forEach((id, home) -> {
            double nearest = all.entrySet().stream()
                    .filter(other -> !other.getKey().equals(id))
                    .mapToDouble(other -> other.getValue().position().distanceTo(home.position()))
                    .min()
                    .orElse(Double.POSITIVE_INFINITY);
            double diameter = network.coil(id).diameterM();
            double reach = Math.min(
                    (nearest - 2 * diameter) / 2, impairments.conductors.clearanceOf(home.position()) - diameter);
            paths.put(id, new RandomSinusoidalPath(home, poseSampler.region(), reach, random));
        });
        return seconds -> {
            Map<String, Pose> poses = new LinkedHashMap<>();
            paths.forEach((id, path) -> poses.put(id, path.at(seconds)));
            return poses;
        };
    }

    /**
     * Reads the links of {@link #measure} one after another, evenly spaced over a scan that lasts {@code scanS} seconds
     * and ends at {@code timeS}. Each link has its age.
     */
    public List<Link> scan(DoubleFunction<Map<String, Pose>> paths, double timeS, double scanS) {
        if (scanS == 0) {
            return measure(paths.apply(timeS));
        }
        List<Link> blanks = blankLinks(paths.apply(timeS)), links = new ArrayList<>();
        for (Link blank : blanks) {
            double age = scanS * (blanks.size() - 1 - links.size()) / Math.max(1, blanks.size() - 1);
            links.add(link(blank, paths.apply(timeS - age)).withAge(age));
        }
        return withNoiseAndBadPairs(links);
    }

    /**
     * Draws poses uniformly from the bounds, or from around the anchors if there are none, keeping all nodes three coil
     * diameters apart and one from any metal. The network's listed agents come first; further ones are named g0, g1 and
     * so on.
     *
     * @throws IllegalArgumentException if there is no room for that many
     */
    public Map<String, Pose> randomPoses(int agents) {
        return poseSampler.draw(agents);
    }

    /** Reads each agent at each anchor, and each pair of agents once in each direction, with noise. */
    public List<Link> measure(Map<String, Pose> agents) {
        return withNoiseAndBadPairs(measureExactly(agents));
    }

    private List<Link> withNoiseAndBadPairs(List<Link> links) {
        Function<Link, List<String>> endsOf =
                link -> Stream.of(link.tx(), link.rx()).sorted().toList();
        Map<List<String>, Matrix3> errors = new HashMap<>();
        if (impairments.badPairs > 0) {
            List<List<String>> pairs =
                    links.stream().map(endsOf).distinct().collect(Collectors.toCollection(ArrayList::new));
            Collections.shuffle(pairs, random);
            pairs.stream()
                    .limit(impairments.badPairs)
                    .forEach(pair -> errors.put(
                            pair, Matrix3.of((row, column) -> impairments.badShare / 3 * random.nextGaussian())));
        }
        return links.stream()
                .map(link -> {
                    Matrix3 error =
                            errors.isEmpty() ? Matrix3.ZERO : errors.getOrDefault(endsOf.apply(link), Matrix3.ZERO);
                    double size = Math.sqrt(link.re().squaredNorm() + link.im().squaredNorm());
                    Matrix3 wrong = (link.tx().compareTo(link.rx()) < 0 ? error : error.transposed()).times(size);
                    return link.withValues(
                            link.re().plus(noise()), link.im().plus(wrong).plus(noise()));
                })
                .toList();
    }

    /** Returns the same links as {@link #measure}, without noise or bad pairs. */
    public List<Link> measureExactly(Map<String, Pose> agents) {
        return blankLinks(agents).stream().map(blank -> link(blank, agents)).toList();
    }

    private Pose poseOf(String id, Map<String, Pose> agents) {
        return requireNonNull(network.anchors().getOrDefault(id, agents.get(id)));
    }

    /**
     * Returns the same links as {@link #measure} with zero matrices. That is much faster, and enough for computing an
     * error bound.
     */
    public List<Link> blankLinks(Map<String, Pose> agents) {
        Set<String> receivers = new LinkedHashSet<>(agents.keySet());
        receivers.addAll(network.anchors().keySet());
        return agents.keySet().stream()
                .flatMap(tx -> receivers.stream()
                        .filter(rx -> !rx.equals(tx)
                                && poseOf(tx, agents)
                                                .position()
                                                .distanceTo(poseOf(rx, agents).position())
                                        <= impairments.rangeM)
                        .map(rx -> Link.of(tx, rx, Matrix3.ZERO, Matrix3.ZERO).restrictedTo(entriesBetween(tx, rx))))
                .toList();
    }

    private Link link(Link blank, Map<String, Pose> agents) {
        Link link = channel.read(blank.tx(), poseOf(blank.tx(), agents), blank.rx(), poseOf(blank.rx(), agents))
                .restrictedTo(blank.measured());
        Link offset = offsets.get(List.of(link.tx(), link.rx()));
        return offset == null
                ? link
                : link.withValues(link.re().plus(offset.re()), link.im().plus(offset.im()));
    }

    private EntrySet entriesBetween(String tx, String rx) {
        Coil from = network.coil(tx), to = network.coil(rx);
        return EntrySet.of((row, column) -> to.hasSubcoil(row) && from.hasSubcoil(column));
    }

    private Matrix3 noise() {
        double sigmaOfOnePart = network.noiseSigma() / Math.sqrt(2);
        return Matrix3.of((row, column) -> sigmaOfOnePart * random.nextGaussian());
    }
}
