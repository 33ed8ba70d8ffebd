package dev.coilfix.core.estimation;

import static org.assertj.core.api.Assertions.assertThat;

import dev.coilfix.core.geometry.Pose;
import dev.coilfix.core.measurement.Link;
import dev.coilfix.core.network.CoilModel;
import dev.coilfix.core.network.Network;
import dev.coilfix.core.simulation.Layouts;
import dev.coilfix.core.simulation.Simulator;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.ejml.data.DMatrixRMaj;
import org.ejml.dense.row.CommonOps_DDRM;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Checks turboLS on floors with many agents, and on separate groups. */
class LargeNetworkTest {
    @ParameterizedTest
    @CsvSource({"40, 1", "200, 1", "200, 7", "200, 1000"})
    void aFloorsCovariancesAreNearTheExactOnesHoweverFewItsAnchors(int agents, int everyNthAnchor) {
        Network full = Layouts.floor(agents, CoilModel.DIPOLE);
        Network.Builder thinned =
                EstimationScenes.dipoles().bounds(full.bounds().orElseThrow());
        IntStream.range(0, full.anchors().size())
                .filter(i -> i % everyNthAnchor == 0 || i == 1)
                .forEach(i -> thinned.anchor("a" + i, full.anchors().get("a" + i)));
        Network floor = thinned.build();
        Simulator simulator = new Simulator(floor, 1).withRange(Layouts.RANGE_M);
        Map<String, Pose> truth = simulator.randomPoses(agents);
        List<Link> links = simulator.measureExactly(truth);
        Solution solution = new TurboLs(floor).locate(links);
        FisherInformation information = new FisherInformation(floor, truth, links);
        DMatrixRMaj exact = new DMatrixRMaj(information.matrix());
        CommonOps_DDRM.invertSPD(exact, exact);

        for (int i = 0; i < agents; i++) {
            AgentEstimate estimate = solution.agent(information.agents().get(i));
            assertThat(EstimationScenes.error(estimate, truth)).isLessThan(1e-4);
            for (int axis = 0; axis < 6; axis++) {
                assertThat(estimate.covariance().orElseThrow().get(axis, axis) / exact.get(6 * i + axis, 6 * i + axis))
                        .isBetween(0.85, 1.15);
            }
        }
    }

    @Test
    void aFloorReachesTheBoundWithAndWithoutBadLinks() {
        Network floor = Layouts.floor(300, CoilModel.DIPOLE);
        Simulator simulator = new Simulator(floor, 2).withRange(Layouts.RANGE_M);
        RmsErrorRatio clean = new RmsErrorRatio(), spoilt = new RmsErrorRatio();
        for (int frame = 0; frame < 4; frame++) {
            Map<String, Pose> truth = simulator.randomPoses(300);
            List<Link> links = simulator.measure(truth);
            FisherInformation bound = new FisherInformation(floor, truth, links);
            clean.add(new TurboLs(floor).locate(links), truth, bound);
            spoilt.add(new TurboLs(floor).locate(simulator.withBadPairs(20, 0.3).measure(truth)), truth, bound);
        }
        assertThat(clean.value()).isLessThan(1.15);
        assertThat(spoilt.value()).isLessThan(1.25);
    }

    @Test
    void groupsThatShareOnlyAnchorsDoNotAffectEachOther() {
        Simulator simulator = new Simulator(EstimationScenes.DIPOLE_ROOM, 3);
        List<Link> links = simulator.measure(simulator.randomPoses(4));
        List<Link> one = EstimationScenes.only(links, "g0-a0", "g0-a1", "g0-g1", "g1-a2"),
                other = EstimationScenes.only(links, "g2-a0", "g2-a3", "g2-g3", "g3-a1");
        TurboLs turboLs = new TurboLs(EstimationScenes.DIPOLE_ROOM);

        assertThat(turboLs.locate(Stream.concat(other.stream(), one.stream()).toList())
                        .agent("g1")
                        .pose())
                .isEqualTo(turboLs.locate(one).agent("g1").pose());
    }
}
