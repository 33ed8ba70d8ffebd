package dev.coilfix.core.calibration;

import static org.assertj.core.api.Assertions.assertThat;

import dev.coilfix.core.estimation.AgentEstimate;
import dev.coilfix.core.estimation.Estimator;
import dev.coilfix.core.estimation.Solution;
import dev.coilfix.core.estimation.Status;
import dev.coilfix.core.estimation.TurboLs;
import dev.coilfix.core.geometry.Box;
import dev.coilfix.core.geometry.Matrix3;
import dev.coilfix.core.geometry.Pose;
import dev.coilfix.core.geometry.Rotation;
import dev.coilfix.core.geometry.Vector3;
import dev.coilfix.core.internal.Matrix3Algebra;
import dev.coilfix.core.measurement.Link;
import dev.coilfix.core.network.Coil;
import dev.coilfix.core.network.CoilModel;
import dev.coilfix.core.network.Network;
import dev.coilfix.core.network.Subcoil;
import dev.coilfix.core.simulation.PaperRoom;
import dev.coilfix.core.simulation.Simulator;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Random;
import java.util.SplittableRandom;
import java.util.TreeMap;
import java.util.function.BiFunction;
import java.util.function.Function;
import java.util.function.IntFunction;
import java.util.function.Supplier;
import java.util.function.UnaryOperator;
import java.util.random.RandomGenerator;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * A simulated installation for calibration tests, which measures frames and judges calibrated networks.
 *
 * @param truth the network as it really is
 * @param given the network as its operator described it
 */
record SimulatedInstallation(Network truth, Network given) {
    static final Coil COIL = Coil.ideal(5, 0.05, 0.054);
    static final Box STAGE = new Box(new Vector3(-0.05, -0.05, -0.05), new Vector3(0.05, 0.05, 0.05));

    /** How a room differs from its description: the errors' standard deviations, and a factor on every link's gain. */
    record InstallationErrors(
            double shiftM,
            double turnRad,
            double gain,
            double phaseRad,
            double axisRad,
            double centreM,
            double commonGain) {
        static final InstallationErrors TYPICAL = new InstallationErrors(0.03, 0.1, 0.08, 0.2, 0, 0, 1);
        static final InstallationErrors MISALIGNED_SUBCOILS =
                new InstallationErrors(0.03, 0.1, 0.08, 0.2, 0.03, 0.004, 1);
        static final InstallationErrors UNKNOWN_GAINS_AND_ORIENTATIONS =
                new InstallationErrors(0.04, 3, 0.3, 0.3, 0.03, 0.004, 3000);
    }

    static SimulatedInstallation room(long seed, InstallationErrors errors, int agents) {
        return room(
                seed,
                errors,
                agents,
                PaperRoom.network(CoilModel.LOOP).anchors().values().stream()
                        .map(Pose::position)
                        .toList());
    }

    static SimulatedInstallation room(long seed, InstallationErrors errors, int agents, List<Vector3> anchors) {
        return room(seed, errors, agents, anchors, new Box(Vector3.ZERO, new Vector3(1.5, 1.5, 1.5)));
    }

    static SimulatedInstallation room(
            long seed, InstallationErrors errors, int agents, List<Vector3> anchors, Box bounds) {
        RandomGenerator random = new SplittableRandom(seed);
        Network.Builder
                truth = Network.builder(500e3, 1e-5 * errors.commonGain, COIL).bounds(bounds),
                given = Network.builder(500e3, 1e-5, COIL).bounds(bounds);
        double gain = Math.sqrt(errors.commonGain);
        for (int i = 0; i < anchors.size(); i++) {
            Rotation orientation = bounds.randomPose(random).orientation();
            truth.anchor("a" + i, new Pose(anchors.get(i), orientation), coil(random, errors, gain));
            given.anchor(
                    "a" + i,
                    new Pose(
                            anchors.get(i).plus(gaussian(random, errors.shiftM)),
                            Rotation.fromRotationVector(gaussian(random, errors.turnRad))
                                    .times(orientation)));
        }
        for (int i = 0; i < agents; i++) {
            truth.agent("g" + i, coil(random, errors, gain));
        }
        return new SimulatedInstallation(truth.build(), given.build());
    }

    /**
     * A single source 0.25 m from a small positioning stage, in a random orientation. Its subcoils are 45 mm
     * off-centre, and its gains and phases are unknown.
     */
    static SimulatedInstallation offCentreSource(long seed) {
        return offCentreSource(seed, new Random(~seed * 7919).nextDouble(-Math.PI, Math.PI));
    }

    static SimulatedInstallation offCentreSource(long seed, double phase) {
        RandomGenerator random = new SplittableRandom(seed);
        Coil small = Coil.ideal(200, 0.03, 1);
        double gain = Math.pow(10, random.nextDouble(-3, 3));
        Rotation layout = STAGE.randomPose(random).orientation(),
                mount = STAGE.randomPose(random).orientation();
        Coil source = SubcoilTransforms.withSubcoils(
                small,
                i -> new Subcoil(
                        gain * Math.exp(0.3 * random.nextGaussian()),
                        phase + 0.1 * random.nextGaussian(),
                        0,
                        Matrix3Algebra.AXES.get(i).plus(gaussian(random, 0.03)),
                        layout.apply(new Vector3(Math.cos(i * 2.1), Math.sin(i * 2.1), 0))
                                .times(0.045),
                        2e-4));
        Coil sensor = SubcoilTransforms.withSubcoils(
                small,
                i -> new Subcoil(
                        Math.exp(0.1 * random.nextGaussian()),
                        0,
                        0.1 * random.nextGaussian(),
                        mount.apply(Matrix3Algebra.AXES.get(i).plus(gaussian(random, 0.02))),
                        gaussian(random, 0.001),
                        2e-5));
        Vector3 place = new Vector3(0, -0.25, 0);
        Network truth = Network.builder(10500, gain * 5e-6, small)
                .bounds(STAGE)
                .anchor("source", new Pose(place, STAGE.randomPose(random).orientation()), source)
                .agent("sensor", sensor)
                .build();
        Network given = Network.builder(10500, 1e-5, small)
                .bounds(STAGE.grownBy(0.03))
                .anchor(
                        "source",
                        new Pose(place.plus(gaussian(random, 1).normalized().times(0.1)), Rotation.IDENTITY))
                .build();
        return new SimulatedInstallation(truth, given);
    }

    private static Coil coil(RandomGenerator random, InstallationErrors errors, double gain) {
        Vector3 one = gaussian(random, errors.centreM), other = gaussian(random, errors.centreM);
        List<Vector3> centres = List.of(one, other, one.plus(other).times(-1));
        return SubcoilTransforms.withSubcoils(
                COIL,
                i -> new Subcoil(
                        gain * Math.exp(errors.gain * random.nextGaussian()),
                        errors.phaseRad * random.nextGaussian(),
                        errors.phaseRad * random.nextGaussian(),
                        Matrix3Algebra.AXES.get(i).plus(gaussian(random, errors.axisRad)),
                        centres.get(i),
                        COIL.subcoils().get(i).radiusSquaredM2()));
    }

    static Vector3 gaussian(RandomGenerator random, double sigma) {
        return new Vector3(random.nextGaussian(), random.nextGaussian(), random.nextGaussian()).times(sigma);
    }

    /** Returns this installation with one node's real subcoils changed. */
    SimulatedInstallation withSubcoils(String id, BiFunction<List<Subcoil>, Integer, Subcoil> change) {
        return withCoils(each -> each.equals(id)
                ? SubcoilTransforms.withSubcoils(
                        truth.coil(id), i -> change.apply(truth.coil(id).subcoils(), i))
                : truth.coil(each));
    }

    SimulatedInstallation withCoils(Function<String, Coil> coil) {
        Network.Builder network = Network.builder(truth.frequencyHz(), truth.noiseSigma(), truth.defaultCoil())
                .bounds(truth.bounds().orElseThrow());
        truth.anchors().forEach((each, pose) -> network.anchor(each, pose, coil.apply(each)));
        truth.agents().forEach(each -> network.agent(each, coil.apply(each)));
        return new SimulatedInstallation(network.build(), given);
    }

    /** Returns this installation with only some subcoils on each real node. The operator's description is unchanged. */
    SimulatedInstallation withAxes(UnaryOperator<String> axesOfNode) {
        return withCoils(id -> truth.coil(id).withAxes(axesOfNode.apply(id)));
    }

    SimulatedInstallation withGain(String id, int subcoil, double factor) {
        return withSubcoils(
                id,
                (all, i) -> SubcoilTransforms.withGain(all.get(i), all.get(i).gain() * (i == subcoil ? factor : 1)));
    }

    /** Measures frames at random poses, with the truth as their references. */
    List<Observation> frames(int count, long seed) {
        return framesOf(truth.agents().size(), count, seed);
    }

    /** Does the same with only the first few agents. */
    List<Observation> framesOf(int agents, int count, long seed) {
        Simulator simulator = new Simulator(truth, seed);
        return Stream.generate(() -> frameAt(simulator, simulator.randomPoses(agents)))
                .limit(count)
                .toList();
    }

    /** Measures frames with the first agent at the given poses. */
    List<Observation> framesAt(int count, IntFunction<Pose> pose) {
        Simulator simulator = new Simulator(truth, 1);
        return IntStream.range(0, count)
                .mapToObj(i -> frameAt(simulator, Map.of(truth.agents().get(0), pose.apply(i))))
                .toList();
    }

    /** Returns a function that adds to a link a random error whose standard deviation is a fraction of its signal. */
    static UnaryOperator<Link> addingRelativeError(double fraction) {
        Random random = new Random(1);
        return link -> {
            double sigma =
                    fraction * Math.sqrt((link.re().squaredNorm() + link.im().squaredNorm()) / 1.5);
            Supplier<Matrix3> error = () -> Matrix3.of((row, column) -> sigma * random.nextGaussian());
            return link.withValues(link.re().plus(error.get()), link.im().plus(error.get()));
        };
    }

    /** Changes every link, and drops those that become null. */
    static List<Observation> changingLinks(List<Observation> frames, UnaryOperator<Link> change) {
        return frames.stream()
                .map(frame -> new Observation(
                        frame.links().stream()
                                .map(change)
                                .filter(Objects::nonNull)
                                .toList(),
                        frame.references()))
                .toList();
    }

    static Observation frameAt(Simulator simulator, Map<String, Pose> poses) {
        return new Observation(
                simulator.measure(poses),
                poses.entrySet().stream()
                        .collect(Collectors.toMap(Map.Entry::getKey, entry -> Reference.of(entry.getValue()))));
    }

    static List<Observation> changingReferences(List<Observation> frames, UnaryOperator<Reference> change) {
        return frames.stream()
                .map(frame -> {
                    Map<String, Reference> references = new TreeMap<>(frame.references());
                    references.replaceAll((id, reference) -> change.apply(reference));
                    references.values().removeIf(Objects::isNull);
                    return new Observation(frame.links(), references);
                })
                .toList();
    }

    static List<Observation> unreferenced(List<Observation> frames) {
        return changingReferences(frames, reference -> null);
    }

    static List<Observation> unoriented(List<Observation> frames) {
        return changingReferences(frames, reference -> new Reference(reference.position(), null));
    }

    /** Returns a calibrator that knows the true distance between the first and the last anchor. */
    Calibrator calibratorWithDistance() {
        String last = "a" + (truth.anchors().size() - 1);
        return new Calibrator(given)
                .withDistances(List.of(new Distance(
                        "a0",
                        last,
                        truth.anchors()
                                .get("a0")
                                .position()
                                .distanceTo(truth.anchors().get(last).position()))));
    }

    /**
     * How accurately a calibrated network locates new frames.
     *
     * @param errorOverBound the RMS position error divided by the RMS position error bound of the true network
     * @param errorOverErrorBar the RMS position error divided by the RMS of the reported error bars
     */
    record PositionAccuracy(double errorOverBound, double errorOverErrorBar, double okFraction, double worstAngleRad) {
        void assertReachesTheBound() {
            assertThat(errorOverBound).as("error over bound").isLessThan(1.3);
            assertThat(errorOverErrorBar).as("error over error bar").isBetween(0.7, 1.3);
            assertThat(okFraction).as("share of poses that are ok").isGreaterThan(0.98);
        }
    }

    /**
     * Locates 200 new frames. With {@code align}, the poses are first fitted rigidly to the truth, as a self-survey
     * needs.
     */
    PositionAccuracy measureAccuracy(Network calibrated, boolean align) {
        Estimator estimator = new TurboLs(calibrated), ideal = new TurboLs(truth);
        List<AgentEstimate> estimates = new ArrayList<>();
        List<Reference> truths = new ArrayList<>();
        List<Double> bounds = new ArrayList<>();
        for (Observation frame : frames(200, -1)) {
            Solution solution = estimator.locate(frame.links()), best = ideal.locate(frame.links());
            for (String id : truth.agents()) {
                if (best.agent(id).isLocated() && solution.agent(id).isLocated()) {
                    estimates.add(solution.agent(id));
                    truths.add(frame.references().get(id));
                    bounds.add(best.agent(id).positionErrorM().orElseThrow());
                }
            }
        }
        List<Vector3> found =
                estimates.stream().map(estimate -> estimate.pose().position()).toList();
        Pose move =
                align ? rigidFit(found, truths.stream().map(Reference::position).toList()) : Pose.at(0, 0, 0);
        double[] errors = IntStream.range(0, found.size())
                .mapToDouble(
                        i -> move.apply(found.get(i)).distanceTo(truths.get(i).position()))
                .toArray();
        double error = SummaryStatistics.rms(Arrays.stream(errors)).orElseThrow();
        return new PositionAccuracy(
                error
                        / SummaryStatistics.rms(bounds.stream().mapToDouble(bound -> bound))
                                .orElseThrow(),
                error
                        / SummaryStatistics.rms(estimates.stream()
                                        .mapToDouble(
                                                each -> each.positionErrorM().orElseThrow()))
                                .orElseThrow(),
                estimates.stream()
                                .filter(estimate -> estimate.status() == Status.OK)
                                .count()
                        / (200.0 * truth.agents().size()),
                IntStream.range(0, errors.length)
                        .mapToDouble(i -> move.orientation()
                                .times(estimates.get(i).pose().orientation())
                                .angleTo(truths.get(i).orientation()))
                        .max()
                        .orElseThrow());
    }

    /** Calibrates from 100 frames, asserts that the result reaches the error bound, and returns its wiring faults. */
    List<String> calibrateAndGetFaults(boolean referenced) {
        List<Observation> frames = frames(100, 1);
        Calibration calibration = referenced
                ? new Calibrator(given).calibrate(frames)
                : calibratorWithDistance().calibrate(unreferenced(frames));
        measureAccuracy(calibration.network(), !referenced).assertReachesTheBound();
        return calibration.faults();
    }

    /** Returns the rigid transform that best maps one list of points onto the other (the Kabsch algorithm). */
    static Pose rigidFit(List<Vector3> from, List<Vector3> to) {
        Vector3 fromMiddle = Matrix3Algebra.mean(from), toMiddle = Matrix3Algebra.mean(to);
        Rotation turn = Rotation.fromMatrix(Matrix3Algebra.nearestRotation(IntStream.range(0, from.size())
                .mapToObj(i ->
                        Matrix3.outer(to.get(i).minus(toMiddle), from.get(i).minus(fromMiddle)))
                .reduce(Matrix3.ZERO, Matrix3::plus)));
        return new Pose(toMiddle.minus(turn.apply(fromMiddle)), turn);
    }

    /** Returns the largest distance of an anchor from its true position, after a rigid fit if it was a self-survey. */
    double worstAnchorErrorM(Calibration result) {
        List<Vector3> found =
                result.anchors().stream().map(move -> move.pose().position()).toList();
        List<Vector3> right = result.anchors().stream()
                .map(move -> truth.anchors().get(move.id()).position())
                .toList();
        Pose move = result.method() == Calibration.Method.SELF_SURVEY ? rigidFit(found, right) : Pose.at(0, 0, 0);
        return IntStream.range(0, found.size())
                .mapToDouble(i -> move.apply(found.get(i)).distanceTo(right.get(i)))
                .max()
                .orElseThrow();
    }
}
