package dev.coilfix.core.diagnosis;

import dev.coilfix.core.estimation.Estimator;
import dev.coilfix.core.estimation.Solution;
import dev.coilfix.core.estimation.Tracker;
import dev.coilfix.core.estimation.TurboLs;
import dev.coilfix.core.geometry.Matrix3;
import dev.coilfix.core.geometry.Pose;
import dev.coilfix.core.geometry.Rotation;
import dev.coilfix.core.geometry.Vector3;
import dev.coilfix.core.measurement.EntrySet;
import dev.coilfix.core.measurement.Link;
import dev.coilfix.core.network.Coil;
import dev.coilfix.core.network.CoilModel;
import dev.coilfix.core.network.Network;
import dev.coilfix.core.network.Subcoil;
import dev.coilfix.core.simulation.PaperRoom;
import dev.coilfix.core.simulation.Simulator;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.SplittableRandom;
import java.util.TreeMap;
import java.util.function.DoubleFunction;
import java.util.function.IntToDoubleFunction;
import java.util.function.Predicate;
import java.util.function.UnaryOperator;
import java.util.stream.IntStream;

/** The paper's room as it really is and as its operator describes it. The two agree until a test changes one. */
final class SimulatedRoom {
    private static final Network PAPER = PaperRoom.network(CoilModel.DIPOLE);

    /** How the agents move from one frame to the next. */
    enum Movement {
        SCATTERED,
        CARRIED,
        STILL
    }

    /** What the instrument measures. */
    enum Rig {
        FULL,
        /** A third of the entries are missing. */
        MISSING_ENTRIES,
        /** The signal is in the real part, and there is no imaginary part. */
        REAL_ONLY,
        SINGLE_COIL_AGENTS,
        /** Every node has one coil, and there are twelve anchors. */
        SINGLE_COILS
    }

    final Random random;
    final Map<String, Pose> givenAnchors = new TreeMap<>(), trueAnchors = new TreeMap<>();
    final Map<String, Coil> givenCoils = new TreeMap<>(), trueCoils = new TreeMap<>();
    double givenNoise = 1e-5, trueNoise = 1e-5, scanS;
    boolean hasCoilSpread;
    List<Link> givenOffsets = List.of();
    UnaryOperator<Link> change = link -> link;
    UnaryOperator<Simulator> furniture = simulator -> simulator;

    private final int agents;
    private final Rig rig;

    /** A calibrated room has uneven gains and phases, which its description knows. */
    SimulatedRoom(long seed, Rig rig, int agents, boolean calibrated) {
        this.agents = agents;
        this.rig = rig;
        random = new Random(new SplittableRandom(seed).nextLong());
        PAPER.anchors()
                .forEach((id, pose) -> trueAnchors.put(
                        id,
                        new Pose(
                                pose.position(),
                                Rotation.fromRotationVector(direction().times(2)))));
        for (int i = 0; rig == Rig.SINGLE_COILS && i < 8; i++) {
            Vector3 corner = new Vector3(i & 1, (i >> 1) & 1, i >> 2).times(1.3).plus(new Vector3(0.1, 0.1, 0.1));
            trueAnchors.put(
                    "a" + (4 + i),
                    new Pose(corner, Rotation.fromRotationVector(direction().times(2))));
        }
        trueAnchors.keySet().forEach(id -> trueCoils.put(id, coil(rig == Rig.SINGLE_COILS)));
        IntStream.range(0, agents).forEach(i -> trueCoils.put("g" + i, agentCoil()));
        if (calibrated) {
            changeCoils(id -> true, 0.1, 0.3);
        }
        hasCoilSpread = calibrated;
        givenAnchors.putAll(trueAnchors);
        givenCoils.putAll(trueCoils);
    }

    private Coil agentCoil() {
        return coil(rig == Rig.SINGLE_COILS || rig == Rig.SINGLE_COIL_AGENTS);
    }

    private Coil coil(boolean single) {
        Coil coil = withSubcoils(
                PAPER.defaultCoil(),
                old -> new Subcoil(
                        1,
                        0,
                        rig == Rig.REAL_ONLY ? -Math.PI / 2 : 0,
                        old.axis(),
                        old.centre(),
                        old.radiusSquaredM2()));
        return single ? coil.withAxes("z") : coil;
    }

    private static Coil withSubcoils(Coil coil, UnaryOperator<Subcoil> change) {
        List<Subcoil> changed = coil.subcoils().stream().map(change).toList();
        return coil.withSubcoils(changed.get(0), changed.get(1), changed.get(2));
    }

    private Vector3 direction() {
        return new Vector3(random.nextGaussian(), random.nextGaussian(), random.nextGaussian()).normalized();
    }

    Matrix3 gaussianMatrix(double sigma) {
        return Matrix3.of((row, column) -> sigma * random.nextGaussian());
    }

    void bump(String anchor, double metres, double radians) {
        Pose pose = trueAnchors.get(anchor);
        trueAnchors.put(
                anchor,
                new Pose(
                        pose.position().plus(direction().times(metres)),
                        Rotation.fromRotationVector(direction().times(radians)).times(pose.orientation())));
    }

    void changeCoils(Predicate<String> which, double gainSigma, double phaseSigma) {
        double sigma = rig == Rig.REAL_ONLY ? 0 : phaseSigma;
        trueCoils.replaceAll((id, coil) -> which.test(id)
                ? withSubcoils(
                        coil,
                        old -> new Subcoil(
                                old.gain() * Math.exp(gainSigma * awayFromZero()),
                                old.txPhaseRad() + sigma * random.nextGaussian(),
                                old.rxPhaseRad() + sigma * random.nextGaussian(),
                                old.axis(),
                                old.centre(),
                                old.radiusSquaredM2()))
                : coil);
    }

    /** Leaves some of a node's subcoils a fraction of their signal, and the usual noise. */
    void weakenSubcoils(String node, double fraction, Integer... subcoils) {
        trueCoils.put(
                node, scaled(trueCoils.get(node), i -> List.of(subcoils).contains(i) ? Math.max(1e-9, fraction) : 1));
    }

    private static Coil scaled(Coil coil, IntToDoubleFunction factor) {
        return withSubcoils(
                coil,
                old -> new Subcoil(
                        old.gain() * factor.applyAsDouble(coil.subcoils().indexOf(old)),
                        old.txPhaseRad(),
                        old.rxPhaseRad(),
                        old.axis(),
                        old.centre(),
                        old.radiusSquaredM2()));
    }

    /** A change of about one in either direction, so that a node with a single coil is sure to be changed. */
    private double awayFromZero() {
        return (0.5 + random.nextDouble()) * (random.nextBoolean() ? 1 : -1);
    }

    private Network.Builder network(double noise, Map<String, Pose> anchors, Map<String, Coil> coils) {
        Network.Builder builder = Network.builder(PAPER.frequencyHz(), noise, agentCoil())
                .model(PAPER.model())
                .bounds(PAPER.bounds().orElseThrow());
        coils.forEach((id, coil) -> {
            if (anchors.containsKey(id)) {
                builder.anchor(id, anchors.get(id), coil);
            } else {
                builder.agent(id, coil);
            }
        });
        return builder;
    }

    Network given() {
        Network.Builder builder = network(givenNoise, givenAnchors, givenCoils).offsets(givenOffsets);
        return (hasCoilSpread ? builder.coilSpread(0.1) : builder).build();
    }

    List<List<Link>> frames(int count, Movement movement) {
        Simulator simulator = furniture.apply(
                new Simulator(network(trueNoise, trueAnchors, trueCoils).build(), random.nextLong()));
        DoubleFunction<Map<String, Pose>> paths = simulator.randomPaths(agents);
        return IntStream.range(0, count)
                .mapToObj(i -> switch (movement) {
                    case SCATTERED -> simulator.scan(simulator.randomPaths(agents), 0, scanS);
                    case CARRIED -> simulator.scan(paths, 0.25 * i, scanS);
                    case STILL -> simulator.measure(paths.apply(0));
                })
                .map(links -> links.stream().map(change).map(this::asMeasured).toList())
                .toList();
    }

    private Link asMeasured(Link link) {
        return switch (rig) {
            case MISSING_ENTRIES -> link.restrictedTo(EntrySet.of((row, column) -> random.nextInt(3) > 0));
            case REAL_ONLY -> link.withValues(link.re(), Matrix3.ZERO);
            default -> link;
        };
    }

    NetworkDiagnosis diagnose(int frames, Movement movement) {
        return diagnose(given(), frames(frames, movement));
    }

    /** Diagnoses back-to-back scans of moving agents, which are solved with a tracker as the server solves them. */
    NetworkDiagnosis diagnoseTracked(double speed) {
        Network network = given();
        Simulator simulator =
                new Simulator(network(trueNoise, trueAnchors, trueCoils).build(), random.nextLong());
        DoubleFunction<Map<String, Pose>> paths = simulator.randomPaths(agents);
        SiteDiagnoser diagnoser = new SiteDiagnoser(network);
        Estimator estimator = new TurboLs(network);
        Tracker tracker = new Tracker(network);
        List<FrameSample> samples = new ArrayList<>();
        for (int i = 0; i < 40; i++) {
            double timeS = i * scanS;
            List<Link> links = simulator.scan(time -> paths.apply(speed * time), timeS, scanS);
            Solution solution = estimator.locate(links, tracker.latest(timeS));
            tracker.update(timeS, solution);
            samples.add(diagnoser.sample(links, solution));
        }
        return diagnoser.diagnose(samples.subList(20, 40));
    }

    static NetworkDiagnosis diagnose(Network network, List<List<Link>> frames) {
        SiteDiagnoser diagnoser = new SiteDiagnoser(network);
        Estimator estimator = new TurboLs(network);
        return diagnoser.diagnose(frames.stream()
                .map(links -> diagnoser.sample(links, estimator.locate(links)))
                .toList());
    }
}
