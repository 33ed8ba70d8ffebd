package dev.coilfix.core.estimation;

import dev.coilfix.core.geometry.Box;
import dev.coilfix.core.geometry.Matrix3;
import dev.coilfix.core.geometry.Pose;
import dev.coilfix.core.geometry.Rotation;
import dev.coilfix.core.geometry.Vector3;
import dev.coilfix.core.measurement.Link;
import dev.coilfix.core.network.Coil;
import dev.coilfix.core.network.CoilModel;
import dev.coilfix.core.network.Network;
import dev.coilfix.core.network.Subcoil;
import dev.coilfix.core.simulation.PaperRoom;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.function.Function;
import java.util.function.Predicate;
import java.util.random.RandomGenerator;

/** Networks, poses and readings that the estimators' tests share. */
public final class EstimationScenes {
    public static final Coil COIL = Coil.ideal(5, 0.05, 0.054);
    public static final Box CUBE = new Box(Vector3.ZERO, new Vector3(1.5, 1.5, 1.5));
    static final Network DIPOLE_ROOM = PaperRoom.network(CoilModel.DIPOLE);
    static final Network LOOP_ROOM = PaperRoom.network(CoilModel.LOOP);
    static final Map<String, Pose> THREE_AGENTS = new TreeMap<>(
            Map.of("g0", rotatedAt(0.6, 0.4, 0.5), "g1", rotatedAt(1.0, 0.7, 0.9), "g2", rotatedAt(0.5, 0.8, 0.8)));

    private EstimationScenes() {}

    public static Network.Builder dipoles() {
        return Network.builder(500e3, 1e-5, COIL).model(CoilModel.DIPOLE);
    }

    static Network.Builder withRoomAnchors(Network.Builder builder) {
        DIPOLE_ROOM.anchors().forEach(builder::anchor);
        return builder;
    }

    /** A coil with every kind of fault that calibration can find, a reversed winding among them. */
    public static Coil imperfectCoil() {
        return COIL.withSubcoils(
                new Subcoil(1.1, 0.3, -0.2, new Vector3(1, 0.05, -0.02), new Vector3(0.004, 0, -0.002), 6e-4),
                new Subcoil(-0.9, -0.4, 0.1, new Vector3(0.03, 1, 0.04), new Vector3(0, -0.003, 0.005), 7e-4),
                new Subcoil(1.05, 1.2, 0.4, new Vector3(-0.04, 0.01, 1), new Vector3(0.002, 0.004, 0), 4e-4));
    }

    static Pose rotatedAt(double x, double y, double z) {
        return new Pose(new Vector3(x, y, z), Rotation.fromEulerDegrees(100 * x + 20, 70 * y, -130 * z));
    }

    /** Keeps the readings of some pairs, each written as "g0-a1", in both directions. */
    static List<Link> only(List<Link> links, String... pairs) {
        Set<String> kept = Set.of(pairs);
        return links.stream()
                .filter(link ->
                        kept.contains(link.tx() + "-" + link.rx()) || kept.contains(link.rx() + "-" + link.tx()))
                .toList();
    }

    static List<Link> replacing(List<Link> links, Predicate<Link> which, Function<Link, Matrix3> im) {
        return links.stream()
                .map(link -> which.test(link) ? Link.of(link.tx(), link.rx(), Matrix3.ZERO, im.apply(link)) : link)
                .toList();
    }

    static Predicate<Link> touching(String id) {
        return link -> link.tx().equals(id) || link.rx().equals(id);
    }

    static Matrix3 noise(RandomGenerator random, double sigma) {
        return Matrix3.of((row, column) -> sigma / Math.sqrt(2) * random.nextGaussian());
    }

    static double error(AgentEstimate estimate, Map<String, Pose> truth) {
        return estimate.pose().position().distanceTo(truth.get(estimate.id()).position());
    }

    static List<Estimator> everyEstimator(Network network) {
        return List.of(new PairMl(network), new TurboLs(network), new NumLs(network), new Multilateration(network));
    }
}
