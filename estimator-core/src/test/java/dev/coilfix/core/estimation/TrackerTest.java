package dev.coilfix.core.estimation;

import static org.assertj.core.api.Assertions.assertThat;

import dev.coilfix.core.geometry.Pose;
import dev.coilfix.core.geometry.Rotation;
import dev.coilfix.core.geometry.Vector3;
import dev.coilfix.core.measurement.Link;
import dev.coilfix.core.network.Network;
import dev.coilfix.core.simulation.Simulator;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.function.DoubleFunction;
import java.util.function.Function;
import java.util.stream.DoubleStream;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Checks filtering and motion compensation on simulated paths. */
class TrackerTest {
    private static final Network ROOM = EstimationScenes.DIPOLE_ROOM;
    private static final Vector3 HOME = new Vector3(0.6, 0.7, 0.7);

    private record Step(double timeS, Pose truth, AgentEstimate refined, AgentEstimate tracked, double bound) {
        double error(Function<Step, AgentEstimate> stage) {
            return stage.apply(this).pose().position().distanceTo(truth.position());
        }
    }

    private static DoubleStream at100Hz(double seconds) {
        return IntStream.range(0, (int) Math.round(100 * seconds)).mapToDouble(frame -> frame / 100.0);
    }

    private static List<Step> follow(DoubleFunction<Pose> path, DoubleStream times, double scanS) {
        Simulator simulator = new Simulator(ROOM, 1);
        TurboLs turboLs = new TurboLs(ROOM);
        Tracker tracker = new Tracker(ROOM);
        return times.mapToObj(time -> {
                    List<Link> links = simulator.scan(then -> Map.of("g0", path.apply(then)), time, scanS);
                    Solution refined = turboLs.locate(links, tracker.latest(time));
                    return new Step(
                            time,
                            path.apply(time),
                            refined.agent("g0"),
                            tracker.update(time, refined).agent("g0"),
                            new FisherInformation(ROOM, Map.of("g0", path.apply(time)), links)
                                    .positionErrorBoundM("g0"));
                })
                .toList();
    }

    private static double overBound(List<Step> steps, Function<Step, AgentEstimate> stage) {
        RmsErrorRatio ratio = new RmsErrorRatio();
        steps.forEach(step -> ratio.add(step.error(stage), step.bound));
        return ratio.value();
    }

    private static DoubleFunction<Pose> circle(double speed) {
        return time -> new Pose(
                new Vector3(0.75 + 0.4 * Math.cos(speed / 0.4 * time), 0.75 + 0.4 * Math.sin(speed / 0.4 * time), 0.7),
                Rotation.fromEulerDegrees(90 * speed * time, 30 * Math.sin(speed * time), 0));
    }

    private static DoubleFunction<Pose> wander(long seed) {
        DoubleFunction<Map<String, Pose>> paths = new Simulator(ROOM, seed).randomPaths(1);
        return time -> paths.apply(time).get("g0");
    }

    @ParameterizedTest
    @ValueSource(ints = {1, 2, 3, 4, 5})
    void beatsTheSingleFrameBoundOnSmoothPathsWithRealisticErrorBars(int seed) {
        List<Step> steps = follow(wander(seed), at100Hz(10), 0);
        RmsErrorRatio overOwnBar = new RmsErrorRatio();
        steps.forEach(step -> overOwnBar.add(
                step.error(Step::tracked), step.tracked.positionErrorM().orElseThrow()));

        assertThat(overBound(steps, Step::tracked)).isLessThan(0.75);
        assertThat(overBound(steps, Step::refined)).isBetween(0.9, 1.1);
        assertThat(overOwnBar.value()).isBetween(0.6, 1.2);
    }

    @ParameterizedTest
    @ValueSource(doubles = {0.3, 1, 1.5})
    void itFindsTheVelocityAndHardlyLags(double speed) {
        List<Step> steps = follow(circle(speed), at100Hz(10), 0).subList(50, 1000);
        double lagS = 0, velocityError = 0;
        for (Step step : steps) {
            Vector3 velocity = circle(speed)
                    .apply(step.timeS + 1e-6)
                    .position()
                    .minus(step.truth.position())
                    .times(1e6);
            lagS += step.truth.position().minus(step.tracked.pose().position()).dot(velocity)
                    / (speed * speed * steps.size());
            velocityError += step.tracked.motion().orElseThrow().velocity().distanceTo(velocity) / steps.size();
        }
        System.out.printf(
                "circling at %.1f m/s: %.2f of the bound, lag %.2f ms%n",
                speed, overBound(steps, Step::tracked), 1e3 * lagS);

        assertThat(overBound(steps, Step::tracked)).isLessThan(0.75);
        assertThat(Math.abs(lagS)).isLessThan(0.001);
        assertThat(velocityError).isLessThan(0.1 * speed);
    }

    @ParameterizedTest
    @CsvSource({"0.3, 0, 0.75", "0.3, 0.01, 0.75", "0.5, 0, 0.75", "0.7, 0, 0.85", "0.7, 0.01, 1"})
    void fasterPathsGainLessFromFiltering(double hertz, double scanS, double maxRatio) {
        DoubleFunction<Vector3> swing = time -> new Vector3(
                Math.sin(5.3 * hertz * time), Math.sin(6.3 * hertz * time + 2), Math.sin(7.3 * hertz * time + 4));
        DoubleFunction<Pose> path = time -> new Pose(
                HOME.plus(swing.apply(time).times(0.25)),
                Rotation.fromRotationVector(swing.apply(time + 9).times(0.6)));
        double ratio = overBound(follow(path, at100Hz(10), scanS).subList(20, 1000), Step::tracked);
        System.out.printf("swinging at %.1f Hz, scanned over %.0f ms: %.2f of the bound%n", hertz, 1e3 * scanS, ratio);

        assertThat(ratio).isLessThan(maxRatio);
    }

    @Test
    void unevenTimesAndGapsDoNoHarm() {
        Random random = new Random(1);
        DoubleStream times = DoubleStream.iterate(
                0,
                time -> time + (random.nextInt(100) == 0 ? 0.3 + 6 * random.nextDouble() : 0.02 * random.nextDouble()));
        List<Step> steps = follow(wander(1), times.limit(2000), 0);

        assertThat(overBound(steps, Step::tracked)).isLessThan(0.75);
        assertThat(steps).allMatch(step -> step.error(Step::tracked) < 4 * step.bound);
    }

    @ParameterizedTest
    @CsvSource({"1, 0, 0", "0.2, 0, 0", "0, 0.3, 0", "0, 0.01, 0", "1, 0, 0.01", "0.5, 0.3, 0.01"})
    void recoversWithinTenFramesOfAStopOrAJump(double speed, double jumpM, double scanS) {
        DoubleFunction<Pose> path = time -> {
            Pose pose = circle(speed).apply(Math.min(time, 2));
            return new Pose(pose.position().plus(new Vector3(0, 0, time > 2 ? jumpM : 0)), pose.orientation());
        };

        assertThat(follow(path, at100Hz(2.5), scanS).subList(210, 250))
                .allMatch(step -> step.error(Step::tracked) < 3 * step.bound);
    }

    @ParameterizedTest
    @ValueSource(doubles = {1, 0.1})
    void slowFramesOfARestingAgentAreNoWorseForBeingTracked(double intervalS) {
        List<Step> steps = follow(
                time -> new Pose(HOME, Rotation.IDENTITY),
                IntStream.range(0, 400).mapToDouble(i -> i * intervalS),
                0.9 * intervalS);

        assertThat(overBound(steps, Step::refined)).isLessThan(1.25);
        assertThat(overBound(steps.subList(5, 400), Step::tracked)).isLessThan(1.25);
    }

    @Test
    void scannedLinksAreCorrectedForMotion() {
        List<Step> steps = follow(circle(1), at100Hz(5), 0.01).subList(10, 500);
        Simulator simulator = new Simulator(ROOM, 1);
        RmsErrorRatio uncorrected = new RmsErrorRatio();
        for (Step step : steps) {
            List<Link> links = simulator.scan(time -> Map.of("g0", circle(1).apply(time)), step.timeS, 0.01);
            uncorrected.add(
                    EstimationScenes.error(new TurboLs(ROOM).locate(links).agent("g0"), Map.of("g0", step.truth)),
                    step.bound);
        }

        assertThat(uncorrected.value()).isGreaterThan(2);
        assertThat(overBound(steps, Step::refined)).isLessThan(1.15);
        assertThat(overBound(steps, Step::tracked)).isLessThan(0.85);
        assertThat(steps).allMatch(step -> step.refined.rejectedLinks().isEmpty());
    }

    /** The anchors are read first, so the links that fix the whole group are much older than its strongest links. */
    @ParameterizedTest
    @CsvSource({"30, 2", "20, 2", "10, 1", "2, 0.2"})
    void slowScansOfSeveralMovingAgentsHaveRealisticErrorBars(double rateHz, double pace) {
        Simulator simulator = new Simulator(ROOM, 1);
        DoubleFunction<Map<String, Pose>> paths = simulator.randomPaths(4);
        Tracker tracker = new Tracker(ROOM);
        List<Link> order = simulator.blankLinks(paths.apply(0)).stream()
                .sorted(Comparator.comparing(Link::rx))
                .toList();
        for (int frame = 0; frame < 100; frame++) {
            double time = frame / rateHz;
            List<Link> links = IntStream.range(0, order.size())
                    .mapToObj(i -> {
                        double age = (1 - (i + 1.0) / order.size()) / rateHz;
                        Map<String, Pose> ends = new LinkedHashMap<>(paths.apply(pace * (time - age)));
                        ends.keySet()
                                .retainAll(
                                        List.of(order.get(i).tx(), order.get(i).rx()));
                        return simulator.measure(ends).stream()
                                .filter(link ->
                                        link.toString().equals(order.get(i).toString()))
                                .findFirst()
                                .orElseThrow()
                                .withAge(age);
                    })
                    .toList();
            Solution refined = new TurboLs(ROOM).locate(links, tracker.latest(time));
            if (frame >= 10) {
                assertThat(refined.agents())
                        .allMatch(agent -> agent.status() == Status.OK
                                && EstimationScenes.error(agent, paths.apply(pace * time))
                                        < 6 * agent.positionErrorM().orElseThrow());
            }
            tracker.update(time, refined);
        }
    }

    private static Solution solvedAt(Pose pose) {
        return new TurboLs(ROOM).locate(new Simulator(ROOM, 1).measure(Map.of("g0", pose)));
    }

    @Test
    void aLateEstimateChangesNothing() {
        Tracker tracker = new Tracker(ROOM);
        Pose filtered =
                tracker.update(1, solvedAt(Pose.at(0.5, 0.5, 0.5))).agent("g0").pose();
        Solution late = solvedAt(Pose.at(1, 1, 1));

        assertThat(tracker.update(0.9, late).agent("g0")).isSameAs(late.agent("g0"));
        assertThat(tracker.latest(1.2).agent("g0").pose()).isEqualTo(filtered);
    }

    @Test
    void anUnlocatedEstimateChangesNothing() {
        Tracker tracker = new Tracker(ROOM);
        Pose filtered =
                tracker.update(1, solvedAt(Pose.at(0.5, 0.5, 0.5))).agent("g0").pose();

        assertThat(tracker.update(1.1, Solution.of(List.of(Solution.EMPTY.agent("g0"))))
                        .agent("g0")
                        .isLocated())
                .isFalse();
        assertThat(tracker.latest(1.2).agent("g0").pose()).isEqualTo(filtered);
    }

    @Test
    void aResetAgentStartsColdAndTheOthersCarryOn() {
        Simulator simulator = new Simulator(ROOM, 1);
        TurboLs turboLs = new TurboLs(ROOM);
        Tracker tracker = new Tracker(ROOM);
        at100Hz(0.1)
                .forEach(
                        time -> tracker.update(time, turboLs.locate(simulator.measure(EstimationScenes.THREE_AGENTS))));

        tracker.reset("g0");

        assertThat(tracker.latest(0.1).agents()).extracting(AgentEstimate::id).containsExactly("g1", "g2");
        Solution next = turboLs.locate(simulator.measure(EstimationScenes.THREE_AGENTS));
        AgentEstimate cold = new Tracker(ROOM).update(0.1, next).agent("g0");
        AgentEstimate afterReset = tracker.update(0.1, next).agent("g0");
        assertThat(afterReset.pose()).isEqualTo(cold.pose());
        assertThat(afterReset.positionErrorM()).isEqualTo(cold.positionErrorM());
    }

    @Test
    void anAgentWhoseClockIsBehindTheOthersIsStillFiltered() {
        Simulator simulator = new Simulator(ROOM, 1);
        TurboLs turboLs = new TurboLs(ROOM);
        Tracker shared = new Tracker(ROOM), alone = new Tracker(ROOM);
        Pose home = new Pose(HOME, Rotation.IDENTITY);
        for (int frame = 0; frame < 120; frame++) {
            Solution behind = turboLs.locate(simulator.measure(Map.of("g0", home)));
            shared.update(3600 + frame / 10.0, turboLs.locate(simulator.measure(Map.of("g1", home))));
            assertThat(shared.update(frame / 10.0, behind).agent("g0").pose())
                    .isEqualTo(alone.update(frame / 10.0, behind).agent("g0").pose());
        }
    }

    @Test
    void quaternionsKeepTheirSignThroughJumpsAndGaps() {
        DoubleFunction<Pose> upsideDown = time -> new Pose(
                HOME.plus(new Vector3(0, 0, 0.2 * (Math.round(100 * time) / 3 % 2))),
                Rotation.fromEulerDegrees(0, 0, 180));
        List<Step> steps = follow(upsideDown, IntStream.range(0, 60).mapToDouble(i -> i / 100.0 + i / 5 * 6), 0);

        assertThat(steps.stream()
                        .map(step ->
                                Math.signum(step.refined.pose().orientation().x()))
                        .distinct())
                .hasSize(2);
        assertThat(steps.stream()
                        .map(step ->
                                Math.signum(step.tracked.pose().orientation().x()))
                        .distinct())
                .hasSize(1);
    }

    @Test
    void anOldTrackIsNotOfferedAsAPreviousPose() {
        Tracker tracker = new Tracker(ROOM);
        tracker.update(1, solvedAt(Pose.at(0.5, 0.5, 0.5)));

        assertThat(tracker.latest(10).agents()).isEmpty();
    }
}
