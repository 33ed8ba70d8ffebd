package dev.coilfix.core.estimation;

import static dev.coilfix.core.estimation.EstimationScenes.COIL;
import static dev.coilfix.core.estimation.EstimationScenes.CUBE;
import static dev.coilfix.core.estimation.EstimationScenes.DIPOLE_ROOM;
import static dev.coilfix.core.estimation.EstimationScenes.THREE_AGENTS;
import static dev.coilfix.core.estimation.EstimationScenes.dipoles;
import static dev.coilfix.core.estimation.EstimationScenes.everyEstimator;
import static dev.coilfix.core.estimation.EstimationScenes.only;
import static dev.coilfix.core.estimation.EstimationScenes.rotatedAt;
import static dev.coilfix.core.estimation.EstimationScenes.withRoomAnchors;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;
import static org.assertj.core.api.Assertions.withinPercentage;

import dev.coilfix.core.geometry.Box;
import dev.coilfix.core.geometry.Pose;
import dev.coilfix.core.geometry.Rotation;
import dev.coilfix.core.geometry.Vector3;
import dev.coilfix.core.measurement.Link;
import dev.coilfix.core.network.CoilModel;
import dev.coilfix.core.network.Network;
import dev.coilfix.core.network.OutputCorrection;
import dev.coilfix.core.network.OutputCorrection.Term;
import dev.coilfix.core.network.PoseError;
import dev.coilfix.core.simulation.Simulator;
import java.util.List;
import java.util.Map;
import java.util.function.DoubleFunction;
import org.junit.jupiter.api.Test;

/** Checks that an output correction reaches every result exactly once. It is far larger than a real one would be. */
class CorrectedEstimatesTest {
    private static final PoseError REMOVED = new PoseError(0.05, 0.1);
    private static final List<Term> TERMS = List.of(
            new Term(0, 0, 0, new Vector3(0.02, -0.01, 0.06), new Vector3(0.05, 0.1, -0.08)),
            new Term(1, 0, 0, new Vector3(0.2, 0.1, 0), new Vector3(0, 0.2, 0.1)),
            new Term(0, 1, 1, new Vector3(0, -0.1, 0.15), new Vector3(0.3, 0, 0)));
    private static final OutputCorrection CORRECTION = new OutputCorrection(CUBE, TERMS, REMOVED);
    private static final Network CORRECTED =
            withRoomAnchors(dipoles()).outputCorrection(CORRECTION).build();
    private static final List<Link> LINKS = new Simulator(DIPOLE_ROOM, 1).measureExactly(THREE_AGENTS);
    private static final Pose TIP = new Pose(new Vector3(0.1, 0.02, -0.05), Rotation.fromEulerDegrees(10, 20, 30));

    private static void assertIsAt(AgentEstimate estimate, Pose expected) {
        assertThat(estimate.pose().position().distanceTo(expected.position())).isLessThan(1e-6);
        assertThat(estimate.pose().orientation().angleTo(expected.orientation()))
                .isLessThan(1e-6);
    }

    @Test
    void everyEstimatorAppliesItOnceWhateverItStartsFrom() {
        Solution first = new TurboLs(CORRECTED).locate(LINKS);
        Map<String, Pose> starts = Map.of(
                "g0", first.agent("g0").pose(),
                "g1", first.agent("g1").pose(),
                "g2", first.agent("g2").pose());
        for (Estimator estimator : List.of(
                new PairMl(CORRECTED),
                new TurboLs(CORRECTED),
                new TurboLs(CORRECTED).withoutCovariance(),
                new NumLs(CORRECTED).startingFrom(starts),
                new Multilateration(CORRECTED))) {
            for (Solution previous : List.of(Solution.EMPTY, first)) {
                Solution solution = estimator.locate(LINKS, previous);
                THREE_AGENTS.forEach((id, pose) -> {
                    assertIsAt(solution.agent(id), CORRECTION.apply(pose));
                    assertIsAt(
                            solution.agent(id).transformedBy(TIP, PoseError.NONE),
                            CORRECTION.apply(pose).transformedBy(TIP));
                });
            }
        }
    }

    @Test
    void eachMirrorImageIsCorrectedAtItsOwnPosition() {
        Pose pose = THREE_AGENTS.get("g0");
        Vector3 anchor = DIPOLE_ROOM.anchors().get("a0").position();
        List<Vector3> expected = List.of(
                CORRECTION.apply(pose).position(),
                CORRECTION
                        .apply(new Pose(anchor.times(2).minus(pose.position()), pose.orientation()))
                        .position());
        for (Estimator estimator : List.of(new PairMl(CORRECTED), new TurboLs(CORRECTED))) {
            AgentEstimate found = estimator.locate(only(LINKS, "g0-a0")).agent("g0");
            List<Vector3> images =
                    List.of(found.pose().position(), found.mirror().orElseThrow());
            assertThat(expected).allMatch(one -> images.stream().anyMatch(image -> image.distanceTo(one) < 1e-6));
        }
    }

    @Test
    void previousPosesAndBoundsAreComparedWithCorrectedPoses() {
        // The correction lifts this agent by more than half the length of its link, and from below the bounds.
        Pose pose = rotatedAt(0.75, 0.08, 0.32);
        List<Link> links = new Simulator(DIPOLE_ROOM, 1).measureExactly(Map.of("g0", pose));
        Network bounded = withRoomAnchors(dipoles())
                .outputCorrection(CORRECTION)
                .bounds(Box.around(List.of(CORRECTION.apply(pose).position())))
                .build();
        Solution previous = new TurboLs(CORRECTED).locate(links);

        for (AgentEstimate found : List.of(
                new TurboLs(CORRECTED).locate(only(links, "g0-a0"), previous).agent("g0"),
                new TurboLs(bounded).locate(only(links, "g0-a0")).agent("g0"))) {
            assertThat(found.status()).isEqualTo(Status.OK);
            assertIsAt(found, CORRECTION.apply(pose));
        }
    }

    @Test
    void theCovarianceIsCarriedThroughIt() {
        Pose pose = THREE_AGENTS.get("g1"), corrected = CORRECTION.apply(pose);
        double[][] byUnknown = new double[6][];
        for (int i = 0; i < 6; i++) {
            Vector3 step = List.of(Vector3.X, Vector3.Y, Vector3.Z).get(i % 3).times(1e-7);
            Pose moved = CORRECTION.apply(
                    i < 3
                            ? new Pose(pose.position().plus(step), pose.orientation())
                            : new Pose(
                                    pose.position(),
                                    Rotation.fromRotationVector(step).times(pose.orientation())));
            Vector3 shift = moved.position().minus(corrected.position()).times(1e7),
                    turn = turnBetween(corrected, moved).times(1e7);
            byUnknown[i] = new double[] {shift.x(), shift.y(), shift.z(), turn.x(), turn.y(), turn.z()};
        }
        PoseCovariance before =
                new TurboLs(DIPOLE_ROOM).locate(LINKS).agent("g1").covariance().orElseThrow();
        PoseCovariance after =
                new TurboLs(CORRECTED).locate(LINKS).agent("g1").covariance().orElseThrow();
        for (int row = 0; row < 6; row++) {
            for (int column = 0; column < 6; column++) {
                double expected = 0;
                for (int i = 0; i < 36; i++) {
                    expected += byUnknown[i / 6][row] * before.get(i / 6, i % 6) * byUnknown[i % 6][column];
                }
                assertThat(after.get(row, column))
                        .isCloseTo(
                                expected, within(1e-4 * Math.sqrt(before.get(row, row) * before.get(column, column))));
            }
        }
    }

    private static Vector3 turnBetween(Pose from, Pose to) {
        return to.orientation().times(from.orientation().inverse()).rotationVector();
    }

    @Test
    void theTrackerFollowsTheCorrectedPathThroughScannedFrames() {
        Network quiet = withRoomAnchors(Network.builder(500e3, 1e-8, COIL).model(CoilModel.DIPOLE))
                .outputCorrection(CORRECTION)
                .build();
        DoubleFunction<Pose> path = time -> new Pose(
                new Vector3(0.4 + 0.8 * time, 0.6 + 0.2 * time, 0.7), Rotation.fromEulerDegrees(40 * time, 10, 0));
        Simulator simulator = new Simulator(quiet, 1);
        TurboLs turboLs = new TurboLs(quiet);
        Tracker tracker = new Tracker(quiet);
        for (int frame = 0; frame < 60; frame++) {
            double time = frame / 100.0;
            List<Link> links = simulator.scan(then -> Map.of("g0", path.apply(then)), time, 0.01);
            Solution refined = turboLs.locate(links, tracker.latest(time));
            AgentEstimate tracked = tracker.update(time, refined).agent("g0");
            if (frame >= 40) {
                // The agent moves 8 mm during a scan, and the correction stretches that by 1.4 mm.
                Pose now = CORRECTION.apply(path.apply(time)), soon = CORRECTION.apply(path.apply(time + 1e-6));
                Motion motion = tracked.motion().orElseThrow();
                assertThat(refined.agent("g0").pose().position().distanceTo(now.position()))
                        .isLessThan(1e-4);
                assertThat(tracked.pose().position().distanceTo(now.position())).isLessThan(1e-4);
                assertThat(motion.velocity()
                                .distanceTo(
                                        soon.position().minus(now.position()).times(1e6)))
                        .isLessThan(0.01);
                assertThat(motion.turnRate().distanceTo(turnBetween(now, soon).times(1e6)))
                        .isLessThan(0.02);
            }
        }
    }

    @Test
    void whereItHasFadedTheErrorBarsWidenAndDoNotAverageOut() {
        Network network = withRoomAnchors(dipoles())
                .outputCorrection(
                        new OutputCorrection(new Box(Vector3.ZERO, new Vector3(0.2, 0.2, 0.2)), TERMS, REMOVED))
                .build();
        List<Estimator> with = everyEstimator(network), without = everyEstimator(DIPOLE_ROOM);
        for (int i = 0; i < with.size(); i++) {
            AgentEstimate faded = with.get(i).locate(LINKS).agent("g1"),
                    plain = without.get(i).locate(LINKS).agent("g1");
            assertIsAt(faded, plain.pose());
            assertThat(faded.positionErrorM().orElseThrow())
                    .isCloseTo(Math.hypot(plain.positionErrorM().orElseThrow(), REMOVED.positionM()), within(1e-8));
        }
        Tracker tracker = new Tracker(network);
        Solution frame = new TurboLs(network).locate(LINKS);
        for (int i = 0; i < 20; i++) {
            assertThat(tracker.update(i / 100.0, frame)
                            .agent("g1")
                            .orientationErrorRad()
                            .orElseThrow())
                    .isCloseTo(REMOVED.orientationRad(), withinPercentage(1));
        }
    }

    @Test
    void aTipThatReachesOutOfTheRegionIsTrackedWithItsAgentsCalibrationError() {
        Network network = withRoomAnchors(dipoles())
                .outputCorrection(new OutputCorrection(
                        Box.around(List.of(THREE_AGENTS.get("g1").position())).grownBy(0.03), List.of(), REMOVED))
                .build();
        AgentEstimate tip = new TurboLs(network).locate(LINKS).agent("g1").transformedBy(TIP, PoseError.NONE);
        Tracker tracker = new Tracker(network);
        for (int i = 0; i < 20; i++) {
            AgentEstimate tracked =
                    tracker.update(i / 100.0, Solution.of(List.of(tip))).agent("g1");
            assertThat(tracked.positionErrorM().orElseThrow())
                    .isLessThan(1.01 * tip.positionErrorM().orElseThrow());
            assertThat(tracked.motion().orElseThrow().velocityError()).isFinite();
        }
    }
}
