package dev.coilfix.core.estimation;

import dev.coilfix.core.geometry.Matrix3;
import dev.coilfix.core.geometry.Pose;
import dev.coilfix.core.geometry.Vector3;
import dev.coilfix.core.measurement.Link;
import dev.coilfix.core.network.ConductingPlane;
import dev.coilfix.core.network.CurrentMode;
import dev.coilfix.core.network.Environment;
import dev.coilfix.core.network.Network;
import dev.coilfix.core.network.PoseError;
import dev.coilfix.core.network.Subcoil;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.function.DoubleFunction;
import java.util.stream.Stream;

/**
 * Environments around the paper's room, and the readings in them. The readings are computed subcoil by subcoil from the
 * definitions in {@link ConductingPlane} and {@link CurrentMode}, and share no code with the estimators.
 */
public final class BuildingScenes {
    public static final ConductingPlane FLOOR = floorAt(-0.3, 0.8);
    public static final ConductingPlane WALL =
            new ConductingPlane(new Vector3(1.9, 0, 0), new Vector3(-1, 0, 0), 0.6, 0.02);

    /** A floor, a wall and five modes, which displace free-space poses by a few centimetres. */
    public static final Environment OFFICE = withModes(List.of(FLOOR, WALL), 1);

    private BuildingScenes() {}

    public static ConductingPlane floorAt(double z, double factor) {
        return new ConductingPlane(new Vector3(0, 0, z), Vector3.Z, factor, 0.04 * factor);
    }

    /** Returns planes together with five modes, on 36 sources that are 0.4 to 0.6 m outside the room. */
    public static Environment withModes(List<ConductingPlane> planes, double factor) {
        Random random = new Random(1);
        List<Vector3> sources = Stream.generate(() ->
                        EstimationScenes.CUBE.grownBy(0.6).randomPose(random).position())
                .filter(source -> EstimationScenes.CUBE.distanceTo(source) > 0.4)
                .limit(36)
                .toList();
        List<CurrentMode> modes = Stream.of(-1.0, -0.7, -0.5, 0.2, -0.3)
                .map(share -> new CurrentMode(
                        factor * share,
                        -0.03 * factor * Math.abs(share),
                        sources.stream()
                                .map(source -> 0.04 * random.nextGaussian())
                                .toList()))
                .toList();
        return new Environment(planes, sources, modes, null, EstimationScenes.CUBE, new PoseError(0.02, 0.03));
    }

    /** Returns the paper's room with dipoles, in an environment. */
    static Network.Builder room(Environment environment) {
        return roomWithoutBounds(environment).bounds(EstimationScenes.CUBE);
    }

    static Network.Builder roomWithoutBounds(Environment environment) {
        return EstimationScenes.withRoomAnchors(EstimationScenes.dipoles()).environment(environment);
    }

    /** Adds the distortion of the network's environment to readings from free space. */
    public static List<Link> distorted(Network network, List<Link> links, Map<String, Pose> agents) {
        return distorted(network, links, age -> agents);
    }

    /** Does the same for moving agents, whose poses are given as a function of a reading's age. */
    static List<Link> distorted(Network network, List<Link> links, DoubleFunction<Map<String, Pose>> agentsAtAge) {
        return links.stream()
                .map(link -> distorted(network, link, agentsAtAge.apply(link.ageS())))
                .toList();
    }

    private static Link distorted(Network network, Link link, Map<String, Pose> agents) {
        List<Dipole> from = dipolesOf(network, link.tx(), agents), to = dipolesOf(network, link.rx(), agents);
        Complex[] added = new Complex[9];
        for (int entry = 0; entry < 9; entry++) {
            double phase = network.coil(link.rx()).subcoils().get(entry / 3).rxPhaseRad()
                    + network.coil(link.tx()).subcoils().get(entry % 3).txPhaseRad();
            // The channel is j exp(j phase) times the complex coupling.
            added[entry] = coupling(network.environment(), to.get(entry / 3), from.get(entry % 3))
                    .times(new Complex(-Math.sin(phase), Math.cos(phase)));
        }
        return Link.of(
                        link.tx(),
                        link.rx(),
                        link.re().plus(Matrix3.of((row, column) -> added[3 * row + column].re)),
                        link.im().plus(Matrix3.of((row, column) -> added[3 * row + column].im)))
                .withAge(link.ageS());
    }

    private static List<Dipole> dipolesOf(Network network, String id, Map<String, Pose> agents) {
        Pose pose = network.anchors().getOrDefault(id, agents.get(id));
        double strength = network.coil(id).strength(network.frequencyHz());
        List<Dipole> dipoles = new ArrayList<>();
        for (Subcoil subcoil : network.coil(id).subcoils()) {
            dipoles.add(new Dipole(
                    pose.apply(subcoil.centre()),
                    pose.orientation().apply(subcoil.axis()).times(strength * subcoil.gain())));
        }
        return dipoles;
    }

    /** Returns what an environment adds to the coupling of two dipoles. Its planes must be square to each other. */
    public static Complex coupling(Environment environment, Dipole rx, Dipole tx) {
        Complex sum = new Complex(0, 0);
        List<ConductingPlane> planes = environment.planes();
        for (int i = 0; i < planes.size(); i++) {
            Dipole image = tx.mirroredIn(planes.get(i));
            Complex factor = factorOf(planes.get(i));
            sum = sum.plus(factor, rx.couplingTo(image));
            for (int j = 0; j < planes.size(); j++) {
                // In a corner, both orders of reflection give one and the same image.
                double cosine = planes.get(i).normal().dot(planes.get(j).normal());
                if (cosine < -0.5 || j < i) {
                    sum = sum.plus(
                            factor.times(factorOf(planes.get(j))), rx.couplingTo(image.mirroredIn(planes.get(j))));
                }
            }
        }
        for (CurrentMode mode : environment.modes()) {
            sum = sum.plus(
                    new Complex(mode.factor(), mode.quadratureFactor()),
                    rx.couplingTo(mode, environment.sources()) * tx.couplingTo(mode, environment.sources()));
        }
        return sum;
    }

    private static Complex factorOf(ConductingPlane plane) {
        return new Complex(plane.factor(), plane.quadratureFactor());
    }

    public record Complex(double re, double im) {
        Complex plus(Complex other, double times) {
            return new Complex(re + times * other.re, im + times * other.im);
        }

        Complex times(Complex other) {
            return new Complex(re * other.re - im * other.im, re * other.im + im * other.re);
        }
    }

    public record Dipole(Vector3 centre, Vector3 moment) {
        Dipole mirroredIn(ConductingPlane plane) {
            Vector3 normal = plane.normal();
            return new Dipole(
                    centre.minus(normal.times(2 * centre.minus(plane.point()).dot(normal))),
                    moment.minus(normal.times(2 * moment.dot(normal))));
        }

        /** Returns the coupling in free space. */
        public double couplingTo(Dipole other) {
            Vector3 u = centre.minus(other.centre).normalized();
            double distance = centre.distanceTo(other.centre);
            return (1.5 * moment.dot(u) * other.moment.dot(u) - 0.5 * moment.dot(other.moment))
                    / (distance * distance * distance);
        }

        double couplingTo(CurrentMode mode, List<Vector3> sources) {
            double sum = 0;
            for (int i = 0; i < sources.size(); i++) {
                Vector3 away = centre.minus(sources.get(i));
                double distance = away.norm();
                sum += mode.strengths().get(i) * moment.dot(away) / (distance * distance * distance);
            }
            return sum;
        }
    }
}
