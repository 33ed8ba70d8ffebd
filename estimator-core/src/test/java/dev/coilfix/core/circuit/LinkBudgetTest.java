package dev.coilfix.core.circuit;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;
import static org.assertj.core.api.Assertions.withinPercentage;

import dev.coilfix.core.estimation.FisherInformation;
import dev.coilfix.core.geometry.Pose;
import dev.coilfix.core.geometry.Rotation;
import dev.coilfix.core.geometry.Vector3;
import dev.coilfix.core.measurement.Link;
import dev.coilfix.core.network.Coil;
import dev.coilfix.core.network.CoilModel;
import dev.coilfix.core.network.Network;
import dev.coilfix.core.simulation.Simulator;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;

class LinkBudgetTest {
    private static final Coil COIL = Coil.ideal(5, 0.05, 0.054);
    private static final CoilCircuit BARE = CoilCircuit.of(500e3, 2.6e-6, 0.054),
            MATCHED = BARE.tuned(CoilTuning.MATCHED);

    @Test
    void matchedCoilsHaveTheSignalAndTheBoundOfSimulatedLoopsInAnyPose() {
        Network network = Network.builder(500e3, 1e-5, COIL)
                .model(CoilModel.LOOP)
                .anchor("a0", Pose.at(0, 0, 0))
                .build();
        Map<String, Pose> agent =
                Map.of("g0", new Pose(new Vector3(0.2, -0.3, 0.6), Rotation.fromEulerDegrees(20, 50, -70)));
        List<Link> links = new Simulator(network, 1).measureExactly(agent);

        LinkBudget budget = new LinkBudget(COIL, MATCHED, COIL, MATCHED, 1e-5);

        assertThat(budget.signalDb(0.7))
                .isCloseTo(10 * Math.log10(links.get(0).im().squaredNorm() / 9), within(0.1));
        assertThat(budget.snrDb(0.7)).isCloseTo(budget.signalDb(0.7) + 100, within(1e-9));
        assertThat(budget.positionErrorM(0.7))
                .isCloseTo(new FisherInformation(network, agent, links).positionErrorBoundM("g0"), withinPercentage(2));
    }

    @Test
    void theRangeEndsAtTheErrorLimitOrWhereTheSignalFades() {
        LinkBudget matched = new LinkBudget(COIL, MATCHED, COIL, MATCHED, 1e-5);
        LinkBudget bare = new LinkBudget(COIL, BARE, COIL, BARE, 1e-5);

        assertThat(matched.positionErrorM(matched.rangeM(0.01))).isCloseTo(0.01, withinPercentage(1e-6));
        assertThat(matched.snrDb(matched.rangeM(10))).isCloseTo(LinkBudget.MIN_SNR_DB, within(0.01));
        assertThat(20 * Math.log10(bare.positionErrorM(1) / matched.positionErrorM(1)))
                .isCloseTo(47.5, within(0.3));
    }

    @Test
    void matchedCoilsDetuneEachOtherFromFurtherAwayThanBareOnes() {
        LinkBudget matched = new LinkBudget(COIL, MATCHED, COIL, MATCHED, 1e-5);
        double nearest = matched.nearestM();

        assertThat(new LinkBudget(COIL, BARE, COIL, BARE, 1e-5).nearestM()).isCloseTo(0.15, within(1e-9));
        assertThat(matched.coaxialDb(nearest) - matched.coaxialDb(10 * nearest))
                .isCloseTo(60 - 20 * Math.log10(1.01), within(1e-3));
    }
}
