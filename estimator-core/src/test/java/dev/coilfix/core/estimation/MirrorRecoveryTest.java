package dev.coilfix.core.estimation;

import static org.assertj.core.api.Assertions.assertThat;

import dev.coilfix.core.geometry.Box;
import dev.coilfix.core.geometry.Pose;
import dev.coilfix.core.geometry.Rotation;
import dev.coilfix.core.geometry.Vector3;
import dev.coilfix.core.measurement.Link;
import dev.coilfix.core.network.Network;
import dev.coilfix.core.simulation.Simulator;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.function.DoubleFunction;
import java.util.function.DoubleUnaryOperator;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Checks when the bounds overrule a track that has left them, and when they must not. */
class MirrorRecoveryTest {
    /** The anchors are in the plane x = 0, and the bounds are in front of it. */
    private static final Box FRONT = new Box(new Vector3(0, -1, -1), new Vector3(1, 1, 1));

    private static final Network ONE_ANCHOR = withOneAnchor().build();
    private static final double FRONT_DEG = 0, BEHIND_DEG = 180;

    private record Step(double timeS, Map<String, Pose> truth, Solution solution) {
        boolean isRight(Status status) {
            return solution.agents().stream()
                    .allMatch(agent -> agent.status() == status && EstimationScenes.error(agent, truth) < 0.05);
        }
    }

    private static Network.Builder withOneAnchor() {
        return EstimationScenes.dipoles().bounds(FRONT).anchor("a0", Pose.at(0, 0, 0));
    }

    private static Pose atBearing(double degrees, double z) {
        double angle = Math.toRadians(degrees);
        return new Pose(
                new Vector3(0.4 * Math.cos(angle), 0.4 * Math.sin(angle), z), Rotation.fromEulerDegrees(20, 30, 40));
    }

    private static DoubleFunction<Map<String, Pose>> alone(DoubleUnaryOperator bearing) {
        return time -> Map.of("g0", atBearing(bearing.applyAsDouble(time), 0.05));
    }

    /** Returns a bearing that changes steadily for four seconds from a start time. */
    private static DoubleUnaryOperator turning(double from, double to, double startS) {
        return time -> from + (to - from) * Math.max(0, Math.min(1, (time - startS) / 4));
    }

    private static List<Step> follow(
            Network network, Estimator estimator, DoubleFunction<Map<String, Pose>> path, double seconds) {
        Simulator simulator = new Simulator(network, 1);
        return follow(estimator, path, time -> simulator.measure(path.apply(time)), seconds);
    }

    private static List<Step> follow(
            Estimator estimator,
            DoubleFunction<Map<String, Pose>> path,
            DoubleFunction<List<Link>> links,
            double seconds) {
        List<Step> steps = new ArrayList<>();
        Solution solution = Solution.EMPTY;
        for (double time = 0; time <= seconds; time += 0.25) {
            solution = estimator.locate(links.apply(time), solution.forFrameAt(time));
            steps.add(new Step(time, path.apply(time), solution));
        }
        return steps;
    }

    private static List<Step> between(double fromS, double toS, List<Step> steps) {
        List<Step> some = steps.stream()
                .filter(step -> step.timeS >= fromS && step.timeS <= toS)
                .toList();
        assertThat(some).isNotEmpty();
        return some;
    }

    private static List<Estimator> estimatorsThatFollowTracks(Network network) {
        return List.of(new PairMl(network), new TurboLs(network));
    }

    /** Checks an agent that came to rest within the bounds at a time, on a mirrored track. */
    private static void assertRecovers(double restsFromS, List<Step> steps) {
        assertThat(between(restsFromS, restsFromS + 13, steps))
                .flatMap(step -> step.solution.agents())
                .allMatch(agent -> agent.status() == Status.AMBIGUOUS);
        assertThat(between(restsFromS + 15.5, Double.MAX_VALUE, steps)).allMatch(step -> step.isRight(Status.OK));
        assertThat(steps)
                .filteredOn(step ->
                        step.solution.warnings().stream().anyMatch(text -> text.contains("moved to its mirror image")))
                .hasSize(1);
    }

    @ParameterizedTest
    @ValueSource(doubles = {0, 10})
    void anAgentThatStartedBehindItsAnchorRecoversAfterResting(double storedS) {
        for (Estimator estimator : estimatorsThatFollowTracks(ONE_ANCHOR)) {
            assertRecovers(
                    storedS + 4,
                    follow(ONE_ANCHOR, estimator, alone(turning(BEHIND_DEG, FRONT_DEG, storedS)), storedS + 25));
        }
    }

    @Test
    void aGroupRecoversTogetherThoughOnlyOneOfItsAgentsRests() {
        DoubleUnaryOperator bearing = turning(BEHIND_DEG, FRONT_DEG, 0);
        DoubleFunction<Map<String, Pose>> path = time -> new TreeMap<>(Map.of(
                "g0", atBearing(bearing.applyAsDouble(time) + 20 * Math.sin(time), 0),
                "g1", atBearing(bearing.applyAsDouble(time), 0.3),
                "g2", atBearing(bearing.applyAsDouble(time) - 20 * Math.sin(time), -0.25)));
        for (Estimator estimator : estimatorsThatFollowTracks(ONE_ANCHOR)) {
            assertRecovers(4, follow(ONE_ANCHOR, estimator, path, 25));
        }
    }

    /** Single coils give no full matrix, so the agent is placed by a search. */
    @Test
    void anAgentRecoversAmongSingleCoilAnchors() {
        Network network = EstimationScenes.dipoles()
                .bounds(FRONT)
                .anchor("a0", Pose.at(0, 0, 0), EstimationScenes.COIL.withAxes("x"))
                .anchor("a1", Pose.at(0, 0, 0), EstimationScenes.COIL.withAxes("y"))
                .anchor("a2", Pose.at(0, 0, 0), EstimationScenes.COIL.withAxes("z"))
                .build();
        for (Estimator estimator : estimatorsThatFollowTracks(network)) {
            assertRecovers(
                    8,
                    follow(
                            network,
                            estimator,
                            alone(time -> turning(BEHIND_DEG, FRONT_DEG, 0).applyAsDouble(time / 2)),
                            25));
        }
    }

    /** Parallel coils in one plane read the same from both sides of it, so the two images meet at that plane. */
    @Test
    void aSingleCoilRecoversAsItCrossesAPlaneOfAnchors() {
        Network.Builder board = Network.builder(500e3, 1e-6, EstimationScenes.COIL.withAxes("x"))
                .bounds(FRONT);
        for (int row = 0; row < 4; row++) {
            for (int column = 0; column < 5; column++) {
                board.anchor("a" + row + column, Pose.at(0, 0.25 * column - 0.5, 0.25 * row - 0.375));
            }
        }
        Network network = board.build();
        List<Step> steps = follow(network, new TurboLs(network), alone(turning(BEHIND_DEG, FRONT_DEG, 0)), 4);

        assertThat(between(2.25, 4, steps)).allMatch(step -> step.isRight(Status.OK));
    }

    @Test
    void aTrackerRecoversWithItsPose() {
        Simulator simulator = new Simulator(ONE_ANCHOR, 1);
        DoubleFunction<Map<String, Pose>> path = alone(turning(BEHIND_DEG, FRONT_DEG, 0));
        TurboLs turboLs = new TurboLs(ONE_ANCHOR);
        Tracker tracker = new Tracker(ONE_ANCHOR);

        assertRecovers(
                4,
                IntStream.range(0, 220)
                        .mapToObj(frame -> {
                            double time = frame / 10.0;
                            Solution refined = turboLs.locate(simulator.scan(path, time, 0.01), tracker.latest(time));
                            return new Step(time, path.apply(time), tracker.update(time, refined));
                        })
                        .toList());
    }

    @Test
    void anAgentThatPausesOutsideTheBoundsIsFollowedThereAndBack() {
        DoubleUnaryOperator out = turning(FRONT_DEG, BEHIND_DEG, 0), back = turning(0, -BEHIND_DEG, 16);
        for (Estimator estimator : estimatorsThatFollowTracks(ONE_ANCHOR)) {
            List<Step> steps = follow(
                    ONE_ANCHOR, estimator, alone(time -> out.applyAsDouble(time) + back.applyAsDouble(time)), 40);

            assertThat(between(3, 17, steps)).allMatch(step -> step.isRight(Status.AMBIGUOUS));
            assertThat(between(18, 40, steps)).allMatch(step -> step.isRight(Status.OK));
        }
    }

    @Test
    void anAgentThatKeepsMovingOutsideTheBoundsIsFollowed() {
        DoubleUnaryOperator out = turning(FRONT_DEG, BEHIND_DEG, 0);
        List<Step> steps = follow(
                ONE_ANCHOR,
                new PairMl(ONE_ANCHOR),
                alone(time -> out.applyAsDouble(time) + 20 * Math.sin(time / 2)),
                90);

        assertThat(between(4, 90, steps)).allMatch(step -> step.isRight(Status.AMBIGUOUS));
    }

    @ParameterizedTest
    @ValueSource(doubles = {0, 40})
    void aTrackThatRestedOrMovedLongWithinTheBoundsIsNeverOverruled(double swingDeg) {
        DoubleUnaryOperator out = turning(FRONT_DEG, BEHIND_DEG, 30);
        DoubleFunction<Map<String, Pose>> path =
                alone(time -> out.applyAsDouble(time) + swingDeg * Math.sin(Math.min(time, 30)));
        for (Estimator estimator : estimatorsThatFollowTracks(ONE_ANCHOR)) {
            assertThat(between(34, 100, follow(ONE_ANCHOR, estimator, path, 100)))
                    .allMatch(step -> step.isRight(Status.AMBIGUOUS));
        }
    }

    @Test
    void aShortTrackHoldsForAsLongOutsideAsItWasInside() {
        List<Step> steps = follow(ONE_ANCHOR, new PairMl(ONE_ANCHOR), alone(turning(BEHIND_DEG, FRONT_DEG, 25)), 60);

        assertThat(between(29, 53, steps))
                .allMatch(step -> step.solution.agent("g0").status() == Status.AMBIGUOUS);
        assertThat(between(56, 60, steps)).allMatch(step -> step.isRight(Status.OK));
    }

    @Test
    void aNewcomerDoesNotMirrorAGroupWithALongTrack() {
        DoubleUnaryOperator out = turning(FRONT_DEG, BEHIND_DEG, 40);
        DoubleFunction<Map<String, Pose>> path = time -> time < 38
                ? alone(out).apply(time)
                : new TreeMap<>(Map.of(
                        "g0", atBearing(out.applyAsDouble(time), 0.05), "g1", atBearing(out.applyAsDouble(time), 0.3)));
        for (Estimator estimator : estimatorsThatFollowTracks(ONE_ANCHOR)) {
            assertThat(between(44, 70, follow(ONE_ANCHOR, estimator, path, 70)))
                    .allMatch(step -> step.isRight(Status.AMBIGUOUS));
        }
    }

    @Test
    void theBoundsNeverOverruleAnImageThatLinksHaveChosen() {
        Network network = withOneAnchor().anchor("a1", Pose.at(0, 0.5, 0)).build();
        Simulator simulator = new Simulator(network, 1);
        DoubleUnaryOperator out = turning(FRONT_DEG, BEHIND_DEG, 1);
        DoubleFunction<Map<String, Pose>> path = time -> new TreeMap<>(Map.of(
                "g0",
                atBearing(out.applyAsDouble(time), 0.1 + 0.002 * time),
                "g1",
                atBearing(out.applyAsDouble(time), -0.13)));
        DoubleFunction<List<Link>> links = time -> simulator.measure(path.apply(time)).stream()
                .filter(link -> time < 1 || !link.rx().equals("a1"))
                .toList();
        for (Estimator estimator : estimatorsThatFollowTracks(network)) {
            assertThat(between(5, 60, follow(estimator, path, links, 60)))
                    .allMatch(step -> step.isRight(Status.AMBIGUOUS));
        }
    }
}
