package dev.coilfix.core.estimation;

import static org.assertj.core.api.Assertions.assertThat;

import dev.coilfix.core.geometry.Pose;
import dev.coilfix.core.geometry.Vector3;
import dev.coilfix.core.measurement.EntrySet;
import dev.coilfix.core.measurement.Link;
import dev.coilfix.core.network.CoilModel;
import dev.coilfix.core.network.Network;
import dev.coilfix.core.simulation.Layouts;
import dev.coilfix.core.simulation.Simulator;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.TreeMap;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.IntStream;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import org.junit.jupiter.api.Test;

/** Checks that sharing work between threads or between stages changes no result by a single bit. */
class SharedWorkTest {
    @Test
    void aFloorIsSolvedAlikeOnAnyNumberOfThreads() {
        Network ideal = Layouts.floor(200, CoilModel.LOOP);
        Network.Builder builder = Network.builder(500e3, 1e-5, EstimationScenes.imperfectCoil());
        ideal.anchors().forEach(builder::anchor);
        Network floor = builder.bounds(ideal.bounds().orElseThrow()).build();
        Simulator simulator = new Simulator(floor, 1).withRange(Layouts.RANGE_M);
        List<Link> links = simulator.measure(simulator.randomPoses(200));
        TurboLs turboLs = new TurboLs(floor);
        List<Object> alone = everythingIn(turboLs.locate(links));

        for (int helpers : new int[] {1, 4}) {
            AtomicInteger offers = new AtomicInteger();
            TurboLs helped = turboLs.withSpareCores(work -> {
                offers.incrementAndGet();
                IntStream.range(0, helpers).forEach(i -> new Thread(work).start());
            });

            assertThat(everythingIn(helped.locate(links))).isEqualTo(alone);
            assertThat(offers).hasPositiveValue();
        }
    }

    /** The frames have close pairs, and some have bad links, few links, absent entries or ages. */
    @Property(tries = 40, seed = "1")
    void twoStagesGiveWhatTheTwoEstimatorsGive(@ForAll long seed) {
        Random random = new Random(seed);
        Network network = EstimationScenes.withRoomAnchors(
                        Network.builder(500e3, 1e-5, EstimationScenes.imperfectCoil()))
                .bounds(EstimationScenes.CUBE)
                .build();
        Simulator simulator = new Simulator(network, seed);
        Map<String, Pose> truth = new TreeMap<>(simulator.randomPoses(4));
        truth.put(
                "g1",
                new Pose(
                        truth.get("g0").position().plus(new Vector3(0.1, 0, 0)),
                        truth.get("g1").orientation()));
        List<Link> links = new ArrayList<>(
                simulator.withBadPairs(random.nextInt(4) / 3, 0.3).measure(truth));
        switch (random.nextInt(6)) {
            case 0 -> links.set(0, links.get(0).restrictedTo(new EntrySet(0b111)));
            case 1 -> links.set(0, links.get(0).withAge(0.01));
            case 2, 3 -> links.removeIf(link -> random.nextInt(4) > 0);
            default -> {}
        }
        TurboLs turboLs = new TurboLs(network);
        Solution previous = random.nextBoolean() ? Solution.EMPTY : turboLs.locate(simulator.measure(truth));
        TwoStageSolve stages = turboLs.inTwoStages(links);

        Solution instant = stages.instant(previous), refined = stages.refined(previous);

        assertThat(everythingIn(instant)).isEqualTo(everythingIn(new PairMl(network).locate(links, previous)));
        assertThat(everythingIn(refined))
                .isEqualTo(everythingIn(turboLs.locate(links, previous)))
                .isEqualTo(everythingIn(stages.refined(previous)));
    }

    private static List<Object> everythingIn(Solution solution) {
        List<Object> all = new ArrayList<>(List.of(solution.warnings(), solution.pairs()));
        for (AgentEstimate agent : solution.agents()) {
            all.addAll(List.of(agent.id(), agent.status(), agent.reason(), agent.mirror(), agent.rejectedLinks()));
            all.addAll(List.of(agent.residual(), agent.positionErrorM(), agent.orientationErrorRad(), agent.links()));
            if (agent.isLocated()) {
                all.add(agent.pose());
            }
        }
        return all;
    }
}
