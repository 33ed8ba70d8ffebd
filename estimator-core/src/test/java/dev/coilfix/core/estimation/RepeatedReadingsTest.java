package dev.coilfix.core.estimation;

import static org.assertj.core.api.Assertions.assertThat;

import dev.coilfix.core.geometry.Pose;
import dev.coilfix.core.measurement.EntrySet;
import dev.coilfix.core.measurement.Link;
import dev.coilfix.core.network.Network;
import dev.coilfix.core.simulation.Simulator;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.function.IntFunction;
import java.util.function.Predicate;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Checks that a tracker takes no credit for readings that it has seen before. */
class RepeatedReadingsTest {
    private static final Network ROOM = EstimationScenes.DIPOLE_ROOM;
    private static final TurboLs TURBO_LS = new TurboLs(ROOM);
    private static final Map<String, Pose> ONE = Map.of("g0", EstimationScenes.rotatedAt(0.6, 0.7, 0.7));

    private final Simulator simulator = new Simulator(ROOM, 1);

    private record Step(Solution refined, Solution tracked) {
        /** Returns the tracked error bar over the refined one. */
        double gain(String id) {
            return tracked.agent(id).positionErrorM().orElseThrow()
                    / refined.agent(id).positionErrorM().orElseThrow();
        }
    }

    private static List<Step> trackAt100Hz(int frames, IntFunction<List<Link>> links) {
        Tracker tracker = new Tracker(ROOM);
        List<Step> steps = new ArrayList<>();
        for (int frame = 0; frame < frames; frame++) {
            Solution refined = TURBO_LS.locate(links.apply(frame), tracker.latest(frame / 100.0));
            steps.add(new Step(refined, tracker.update(frame / 100.0, refined)));
        }
        return steps;
    }

    private List<List<Link>> framesOf(Map<String, Pose> truth, int count) {
        return Stream.generate(() -> simulator.measure(truth)).limit(count).toList();
    }

    private static List<Link> mixed(List<Link> frozen, Predicate<Link> isFrozen, List<Link> fresh) {
        return Stream.concat(frozen.stream().filter(isFrozen), fresh.stream().filter(isFrozen.negate()))
                .toList();
    }

    private static void assertNoGainAfter(int frames, List<Step> steps) {
        double before = steps.get(frames - 1).gain("g0");
        assertThat(steps.subList(frames, steps.size()))
                .allSatisfy(step -> assertThat(step.gain("g0")).isBetween(before - 1e-9, 1 + 1e-9));
    }

    @ParameterizedTest
    @ValueSource(ints = {1, 2, 5, 40})
    void aCycleOfStoredFramesGainsNothingAfterItsFirstRound(int length) {
        List<List<Link>> stored = framesOf(ONE, length);

        assertNoGainAfter(length, trackAt100Hz(150, frame -> stored.get(frame % length)));
    }

    @Test
    void aNoiseFreeAgentAtRestIsPublishedWithTheErrorBarOfOneFrame() {
        List<Step> steps = trackAt100Hz(300, frame -> simulator.measureExactly(ONE));

        assertNoGainAfter(1, steps);
        assertThat(steps)
                .map(step -> step.tracked.agent("g0"))
                .allMatch(agent -> agent.status() == Status.OK && EstimationScenes.error(agent, ONE) < 1e-6);
    }

    @Test
    void frozenReadingsWithAgesGainNothing() {
        List<Link> frozen = simulator.scan(time -> ONE, 0, 0.01);

        assertThat(trackAt100Hz(60, frame -> frozen)).allMatch(step -> step.gain("g0") > 0.999);
    }

    @Test
    void theErrorBarGrowsBackWhileTheInstrumentIsFrozenAndShrinksAfterwards() {
        List<List<Link>> frames = framesOf(ONE, 200);
        List<Step> steps = trackAt100Hz(200, frame -> frames.get(frame < 100 ? Math.min(frame, 49) : frame));

        assertNoGainAfter(50, steps.subList(0, 100));
        assertThat(steps.get(49).gain("g0")).isLessThan(0.6);
        assertThat(steps.get(99).gain("g0")).isGreaterThan(0.99);
        assertThat(steps.get(199).gain("g0")).isLessThan(0.6);
    }

    @Test
    void onlyTheFrozenAgentOfAFrameLosesItsGain() {
        List<Link> frozen = simulator.measure(EstimationScenes.THREE_AGENTS);
        Step last = trackAt100Hz(
                        50,
                        frame -> EstimationScenes.only(
                                mixed(
                                        frozen,
                                        EstimationScenes.touching("g0"),
                                        simulator.measure(EstimationScenes.THREE_AGENTS)),
                                "g0-a0",
                                "g0-a1",
                                "g1-a0",
                                "g1-a1"))
                .get(49);

        assertThat(last.gain("g0")).isGreaterThan(0.99);
        assertThat(last.gain("g1")).isLessThan(0.6);
    }

    /** Each trial draws the frozen noise anew, so the errors of many trials show whether the error bar is right. */
    @ParameterizedTest
    @ValueSource(strings = {"a0", "a0 a1 a2", "a0 a1 a2 a3"})
    void errorBarsAreRealisticWhenSomeLinksAreFrozen(String anchors) {
        RmsErrorRatio ratio = new RmsErrorRatio();
        for (int trial = 0; trial < 40; trial++) {
            List<Link> frozen = simulator.measure(ONE);
            AgentEstimate last = trackAt100Hz(
                            30, frame -> mixed(frozen, link -> anchors.contains(link.rx()), simulator.measure(ONE)))
                    .get(29)
                    .tracked
                    .agent("g0");
            ratio.add(EstimationScenes.error(last, ONE), last.positionErrorM().orElseThrow());
        }

        assertThat(ratio.value()).isBetween(0.75, 1.25);
    }

    @Test
    void errorBarsAreRealisticWhenEachReadingIsSentFiveTimes() {
        List<List<Link>> frames = framesOf(ONE, 120);
        List<Step> steps = trackAt100Hz(600, frame -> frames.get(frame / 5));
        RmsErrorRatio ratio = new RmsErrorRatio();
        steps.stream()
                .map(step -> step.tracked.agent("g0"))
                .forEach(agent -> ratio.add(
                        EstimationScenes.error(agent, ONE),
                        agent.positionErrorM().orElseThrow()));

        assertThat(ratio.value()).isBetween(0.75, 1.2);
    }

    @Test
    void linksThatAreSentEntryByEntryAreRecognisedOneByOne() {
        List<Link> frozen = simulator.measure(ONE);
        List<Step> steps = trackAt100Hz(40, frame -> {
            List<Link> fresh = simulator.measure(ONE);
            return IntStream.range(0, 9 * frozen.size())
                    .mapToObj(i -> (i % 9 == 0 ? fresh : frozen)
                            .get(i / 9)
                            .restrictedTo(EntrySet.of((row, column) -> 3 * row + column == i % 9)))
                    .toList();
        });

        assertThat(steps.get(39).gain("g0")).isBetween(0.9, 0.99);
    }

    @Test
    void aFrameThatIsGivenAgainWithItsTimeChangesNothing() {
        Tracker once = new Tracker(ROOM), thrice = new Tracker(ROOM);
        List<List<Link>> frames = framesOf(ONE, 20);
        IntStream.range(0, frames.size()).forEach(frame -> {
            AgentEstimate expected = once.update(frame / 100.0, TURBO_LS.locate(frames.get(frame)))
                    .agent("g0");
            for (int copy = 0; copy < 3; copy++) {
                AgentEstimate actual = thrice.update(frame / 100.0, TURBO_LS.locate(frames.get(frame)))
                        .agent("g0");
                assertThat(actual.pose()).isEqualTo(expected.pose());
                assertThat(actual.positionErrorM()).isEqualTo(expected.positionErrorM());
            }
        });
    }

    @Test
    void differentReadingsWithOneTimeAreAveraged() {
        Tracker tracker = new Tracker(ROOM);
        List<Step> steps = framesOf(ONE, 4).stream()
                .map(TURBO_LS::locate)
                .map(refined -> new Step(refined, tracker.update(0, refined)))
                .toList();

        assertThat(steps.get(3).gain("g0")).isBetween(0.48, 0.52);
    }
}
