package dev.coilfix.core.estimation;

import static dev.coilfix.core.estimation.EstimationScenes.COIL;
import static dev.coilfix.core.estimation.EstimationScenes.CUBE;
import static dev.coilfix.core.estimation.EstimationScenes.DIPOLE_ROOM;
import static dev.coilfix.core.estimation.EstimationScenes.LOOP_ROOM;
import static dev.coilfix.core.estimation.EstimationScenes.THREE_AGENTS;
import static dev.coilfix.core.estimation.EstimationScenes.dipoles;
import static dev.coilfix.core.estimation.EstimationScenes.error;
import static dev.coilfix.core.estimation.EstimationScenes.everyEstimator;
import static dev.coilfix.core.estimation.EstimationScenes.imperfectCoil;
import static dev.coilfix.core.estimation.EstimationScenes.rotatedAt;
import static dev.coilfix.core.estimation.EstimationScenes.withRoomAnchors;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;
import static org.assertj.core.api.Assertions.withinPercentage;

import dev.coilfix.core.geometry.Pose;
import dev.coilfix.core.geometry.Rotation;
import dev.coilfix.core.geometry.Vector3;
import dev.coilfix.core.measurement.EntrySet;
import dev.coilfix.core.measurement.Link;
import dev.coilfix.core.network.Coil;
import dev.coilfix.core.network.CoilModel;
import dev.coilfix.core.network.Network;
import dev.coilfix.core.network.Subcoil;
import dev.coilfix.core.simulation.Simulator;
import java.util.DoubleSummaryStatistics;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.SplittableRandom;
import java.util.function.Function;
import java.util.function.UnaryOperator;
import java.util.random.RandomGenerator;
import java.util.stream.DoubleStream;
import java.util.stream.IntStream;
import org.ejml.data.DMatrixRMaj;
import org.ejml.dense.row.CommonOps_DDRM;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Locates agents from links that lack entries, and nodes that lack subcoils. */
class PartialMatrixEstimationTest {
    private static final Coil SINGLE = COIL.withAxes("z");

    /** Returns a room with some single-coil anchors on its walls, in random directions. */
    private static Network.Builder singleCoilRoom(int anchors) {
        return singleCoilRoom(anchors, 2e-6);
    }

    private static Network.Builder singleCoilRoom(int anchors, double noiseSigma) {
        Network.Builder room = Network.builder(500e3, noiseSigma, SINGLE).bounds(CUBE);
        RandomGenerator random = new SplittableRandom(1);
        for (int i = 0; i < anchors; i++) {
            Vector3 onWall = Rotation.fromEulerDegrees(90 * i, 0, 0)
                    .apply(i < 4 ? new Vector3(-0.35, -0.75, i % 2 - 0.5) : new Vector3(0.35, -0.75, 0.5 - i % 2));
            room.anchor(
                    "a" + i,
                    new Pose(
                            onWall.plus(CUBE.max().times(0.5)),
                            CUBE.randomPose(random).orientation()));
        }
        return room;
    }

    /** The share of the poses that are ok, and the RMS and the largest of their errors over their own bounds. */
    private record Score(double ok, double rms, double worst) {
        static Score of(Network network, int agents, int frames, UnaryOperator<Link> change) {
            Simulator simulator = new Simulator(network, 1);
            Estimator estimator = new TurboLs(network);
            DoubleStream.Builder squares = DoubleStream.builder();
            for (int frame = 0; frame < frames; frame++) {
                Map<String, Pose> truth = simulator.randomPoses(agents);
                List<Link> links = simulator.measure(truth).stream().map(change).toList();
                FisherInformation information = new FisherInformation(network, truth, links);
                estimator.locate(links).agents().stream()
                        .filter(agent -> agent.status() == Status.OK)
                        .forEach(agent -> squares.add(
                                Math.pow(error(agent, truth) / information.positionErrorBoundM(agent.id()), 2)));
            }
            DoubleSummaryStatistics all = squares.build().summaryStatistics();
            return new Score(
                    (double) all.getCount() / (agents * frames), Math.sqrt(all.getAverage()), Math.sqrt(all.getMax()));
        }

        void assertAtTheBound(double minOk) {
            assertThat(ok).isGreaterThanOrEqualTo(minOk);
            assertThat(rms).isBetween(0.85, 1.2);
            assertThat(worst).isLessThan(5);
        }
    }

    @Test
    void aThirdOfTheEntriesMayBeMissing() {
        Random random = new Random(1);

        Score.of(LOOP_ROOM, 4, 40, link -> link.restrictedTo(EntrySet.of((row, column) -> random.nextInt(3) > 0)))
                .assertAtTheBound(0.98);
    }

    @ParameterizedTest
    @ValueSource(strings = {"x", "yz"})
    void agentsWithFewerCoilsCooperate(String axes) {
        Network.Builder room = withRoomAnchors(dipoles()).bounds(CUBE);
        // A sole subcoil must be at its agent's origin, or the unknown roll would leave that origin uncertain too.
        List<Subcoil> imperfect = imperfectCoil().subcoils();
        Coil coil = COIL.withSubcoils(
                new Subcoil(-1.1, 0.3, -0.2, new Vector3(1, 0.05, -0.02), Vector3.ZERO, 6e-4),
                imperfect.get(1),
                imperfect.get(2));
        IntStream.range(0, 5).forEach(i -> room.agent("g" + i, coil.withAxes(axes)));

        Score.of(room.build(), 5, 30, link -> link).assertAtTheBound(0.97);
    }

    @Test
    void oneCoilIsLocatedByEightSingleCoilAnchors() {
        Score.of(singleCoilRoom(8).build(), 1, 200, link -> link).assertAtTheBound(0.9);
    }

    @Test
    void tooFewEntriesNeverGiveAWrongPoseThatIsOk() {
        assertThat(Score.of(singleCoilRoom(4).build(), 1, 20, link -> link).ok())
                .isZero();
        assertThat(Score.of(singleCoilRoom(6).build(), 1, 100, link -> link)).satisfies(score -> {
            assertThat(score.ok()).isBetween(0.05, 0.9);
            assertThat(score.worst()).isLessThan(5);
        });
    }

    /** Returns the estimates of an agent that wanders and tumbles, each made with the one before, and their errors. */
    private static Map<AgentEstimate, Double> walk(Network network, int frames) {
        Simulator simulator = new Simulator(network, 1);
        Estimator estimator = new TurboLs(network);
        Map<AgentEstimate, Double> errors = new LinkedHashMap<>();
        Solution previous = Solution.EMPTY;
        for (int frame = 0; frame < frames; frame++) {
            double phase = 0.035 * frame;
            Vector3 swing = new Vector3(Math.sin(0.7 * phase), Math.sin(1.1 * phase + 2), Math.sin(1.3 * phase + 4));
            Map<String, Pose> truth = Map.of(
                    "g0",
                    new Pose(
                            CUBE.max().times(0.5).plus(swing.times(0.54)),
                            Rotation.fromEulerDegrees(50 * phase, 37 * phase, 71 * phase)));
            previous = estimator.locate(simulator.measure(truth), previous);
            AgentEstimate estimate = previous.agent("g0");
            errors.put(estimate, estimate.isLocated() ? error(estimate, truth) : Double.NaN);
        }
        return errors;
    }

    @ParameterizedTest
    @CsvSource({"6, 100", "7, 200", "8, 300"})
    void aWalkWithFewSpareEntriesDoesNotLockOntoAWrongPose(int anchors, int minOk) {
        Map<AgentEstimate, Double> errors = walk(singleCoilRoom(anchors, 1e-5).build(), 500);

        assertThat(errors.entrySet())
                .filteredOn(pose -> pose.getKey().status() == Status.OK)
                .allMatch(pose ->
                        pose.getValue() < 5 * pose.getKey().positionErrorM().orElseThrow())
                .hasSizeGreaterThan(minOk);
    }

    @Test
    void aPoseWithNoSpareEntryIsNeverOk() {
        Network oneAnchor = dipoles()
                .bounds(CUBE)
                .anchor("a0", rotatedAt(0.75, 0, 0.4))
                .agent("g0", COIL.withAxes("xy"))
                .build();

        for (Network network : List.of(oneAnchor, singleCoilRoom(5).build())) {
            assertThat(walk(network, 100).keySet())
                    .noneMatch(estimate -> estimate.status() == Status.OK)
                    .anyMatch(estimate -> estimate.mirror().isPresent())
                    .anyMatch(estimate -> estimate.reason().orElse("").contains("its pose needs at least"));
        }
    }

    @Test
    void theBoundOfASingleCoilMatchesFiniteDifferencesOfTheSimulator() {
        Network room = singleCoilRoom(8).model(CoilModel.DIPOLE).build();
        Simulator simulator = new Simulator(room, 1);
        Pose pose = rotatedAt(0.6, 0.9, 0.5);
        Function<Pose, DMatrixRMaj> readings = at -> new DMatrixRMaj(simulator.measureExactly(Map.of("g0", at)).stream()
                .mapToDouble(link -> link.im().zz())
                .toArray());
        double step = 1e-6;
        DMatrixRMaj jacobian = new DMatrixRMaj(8, 5);
        for (int i = 0; i < 5; i++) {
            Vector3 change = List.of(Vector3.X, Vector3.Y, Vector3.Z).get(i % 3).times(step);
            Pose moved = i < 3
                    ? new Pose(pose.position().plus(change), pose.orientation())
                    : new Pose(pose.position(), pose.orientation().times(Rotation.fromRotationVector(change)));
            CommonOps_DDRM.insert(
                    CommonOps_DDRM.add(1 / step, readings.apply(moved), -1 / step, readings.apply(pose), null),
                    jacobian,
                    0,
                    i);
        }
        DMatrixRMaj covariance = CommonOps_DDRM.multTransA(jacobian, jacobian, null);
        CommonOps_DDRM.invert(covariance);
        double variance = CommonOps_DDRM.trace(CommonOps_DDRM.extract(covariance, 0, 3, 0, 3))
                * room.noiseSigma()
                * room.noiseSigma()
                / 2;

        assertThat(new FisherInformation(room, Map.of("g0", pose), simulator.blankLinks(Map.of("g0", pose)))
                        .positionErrorBoundM("g0"))
                .isCloseTo(Math.sqrt(variance), withinPercentage(0.1));
    }

    @Test
    void aSingleCoilIsTrackedWithASmoothOrientationAndItsTrueAxis() {
        Network room = singleCoilRoom(8).build();
        Simulator simulator = new Simulator(room, 1);
        Estimator estimator = new TurboLs(room);
        Tracker tracker = new Tracker(room);
        Rotation before = null;
        double refinedError = 0, trackedError = 0;

        for (int frame = 0; frame < 300; frame++) {
            double timeS = frame / 100.0;
            // The axis tumbles through more than a full turn while the agent circles.
            Map<String, Pose> truth = Map.of(
                    "g0",
                    new Pose(
                            new Vector3(0.75 + 0.3 * Math.cos(timeS), 0.75 + 0.3 * Math.sin(timeS), 0.7),
                            Rotation.fromRotationVector(new Vector3(2.5 * timeS, 0, 0))));
            Solution refined = estimator.locate(simulator.measure(truth), tracker.latest(timeS));
            AgentEstimate tracked = tracker.update(timeS, refined).agent("g0");

            assertThat(tracked.status()).isEqualTo(Status.OK);
            assertThat(tracked.axis()
                            .orElseThrow()
                            .distanceTo(truth.get("g0").orientation().apply(Vector3.Z)))
                    .isLessThan(0.1);
            assertThat(tracked.pose()
                            .orientation()
                            .apply(Vector3.Z)
                            .distanceTo(tracked.axis().orElseThrow()))
                    .isLessThan(1e-9);
            if (before != null) {
                double turnOfAxis = 2
                        * Math.asin(before.apply(Vector3.Z)
                                        .distanceTo(tracked.axis().orElseThrow())
                                / 2);
                assertThat(tracked.pose().orientation().angleTo(before))
                        .as("a turn with no roll")
                        .isCloseTo(turnOfAxis, within(2e-3));
            }
            before = tracked.pose().orientation();
            refinedError += Math.pow(error(refined.agent("g0"), truth), 2);
            trackedError += Math.pow(error(tracked, truth), 2);
        }

        assertThat(Math.sqrt(trackedError / refinedError)).isLessThan(0.8);
    }

    @Test
    void aDistortedLinkOfASingleCoilAgentIsRejected() {
        Network room =
                withRoomAnchors(dipoles()).bounds(CUBE).agent("g0", SINGLE).build();
        List<Link> links = new Simulator(room, 1)
                .measure(THREE_AGENTS).stream()
                        .map(link -> link.toString().equals("g0 -> a0")
                                ? link.withValues(link.re(), link.im().times(1.4))
                                : link)
                        .toList();

        AgentEstimate g0 = new TurboLs(room).locate(links).agent("g0");

        assertThat(g0.rejectedLinks()).extracting(Link::rx).containsExactly("a0");
        assertThat(g0.status()).isEqualTo(Status.OK);
        assertThat(error(g0, THREE_AGENTS)).isLessThan(3 * g0.positionErrorM().orElseThrow());
    }

    @Test
    void everyEstimatorGivesAnHonestAnswerWithoutOneEntry() {
        List<Link> links = new Simulator(DIPOLE_ROOM, 1)
                .measure(THREE_AGENTS).stream()
                        .map(link -> link.restrictedTo(EntrySet.of((row, column) -> row + column > 0)))
                        .toList();

        for (Estimator estimator : everyEstimator(DIPOLE_ROOM)) {
            assertThat(estimator.locate(links).agents())
                    .as(estimator.getClass().getSimpleName())
                    .hasSize(3)
                    .allMatch(agent -> agent.status() != Status.OK || error(agent, THREE_AGENTS) < 0.03);
        }
        assertThat(new PairMl(DIPOLE_ROOM).locate(links).agents()).allMatch(agent -> agent.status() == Status.OK);
    }
}
