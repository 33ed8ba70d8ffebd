package dev.coilfix.core.estimation;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.withinPercentage;

import dev.coilfix.core.geometry.Box;
import dev.coilfix.core.geometry.Pose;
import dev.coilfix.core.geometry.Vector3;
import dev.coilfix.core.measurement.Link;
import dev.coilfix.core.network.Coil;
import dev.coilfix.core.network.Network;
import dev.coilfix.core.network.PoseError;
import dev.coilfix.core.network.Subcoil;
import dev.coilfix.core.simulation.Simulator;
import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.function.IntFunction;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import org.junit.jupiter.api.Test;

/** Checks the estimators on networks with calibrated coils, model error and calibration error. */
class CalibratedNetworkTest {
    private static final Box STAGE = new Box(new Vector3(-0.05, 0.2, -0.05), new Vector3(0.05, 0.3, 0.05));

    private static Coil centredAt(IntFunction<Vector3> centre) {
        IntFunction<Subcoil> subcoil = i ->
                new Subcoil(1, 0, 0, EstimationScenes.COIL.subcoils().get(i).axis(), centre.apply(i), 2e-4);
        return EstimationScenes.COIL.withSubcoils(subcoil.apply(0), subcoil.apply(1), subcoil.apply(2));
    }

    @Property(tries = 200, seed = "1")
    void oneLinkPlacesAnAgentWhenEitherEndsSubcoilsAreFarOffCentre(@ForAll long seed, @ForAll boolean anchorIsSpread) {
        SplittableRandom random = new SplittableRandom(seed);
        Coil
                spread =
                        centredAt(i -> STAGE.randomPose(random)
                                .orientation()
                                .apply(Vector3.X)
                                .times(0.045)),
                compact = centredAt(i -> Vector3.ZERO);
        Network network = Network.builder(500e3, 1e-5, compact)
                .bounds(STAGE)
                .anchor(
                        "source",
                        new Pose(Vector3.ZERO, STAGE.randomPose(random).orientation()),
                        anchorIsSpread ? spread : compact)
                .agent("g0", anchorIsSpread ? compact : spread)
                .build();
        Map<String, Pose> truth = Map.of("g0", STAGE.randomPose(random));
        List<Link> links = new Simulator(network, seed).measure(truth);

        for (Estimator estimator : List.of(new PairMl(network), new TurboLs(network))) {
            AgentEstimate estimate = estimator.locate(links).agent("g0");
            assertThat(estimate.status()).isEqualTo(Status.OK);
            assertThat(EstimationScenes.error(estimate, truth))
                    .isLessThan(4 * estimate.positionErrorM().orElseThrow())
                    .isLessThan(0.03);
        }
    }

    @Test
    void everyEstimatorAllowsForACoilThatIsNotAtItsAgentsOrigin() {
        Network network = EstimationScenes.withRoomAnchors(EstimationScenes.dipoles())
                .agent("g0", centredAt(i -> new Vector3(0.15, -0.1, 0)))
                .build();
        Map<String, Pose> truth = Map.of("g0", EstimationScenes.rotatedAt(0.6, 0.5, 0.7));
        List<Link> links = new Simulator(network, 1).measureExactly(truth);

        assertThat(EstimationScenes.everyEstimator(network))
                .allSatisfy(estimator -> assertThat(
                                EstimationScenes.error(estimator.locate(links).agent("g0"), truth))
                        .isLessThan(1e-5));
    }

    @Test
    void errorBarsAreTheBoundWithModelErrorPlusTheCalibrationError() {
        Network network = EstimationScenes.withRoomAnchors(EstimationScenes.dipoles())
                .modelError(0.01)
                .calibrationError(new PoseError(0.002, 0.01))
                .build();
        Map<String, Pose> truth = Map.of("g0", EstimationScenes.rotatedAt(0.7, 0.3, 0.4));
        List<Link> links = new Simulator(network, 1).measureExactly(truth);

        double bound = new FisherInformation(network, truth, links).positionErrorBoundM("g0");
        AgentEstimate estimate = new TurboLs(network).locate(links).agent("g0");

        assertThat(bound)
                .isGreaterThan(5
                        * new FisherInformation(EstimationScenes.DIPOLE_ROOM, truth, links).positionErrorBoundM("g0"));
        assertThat(estimate.positionErrorM().orElseThrow()).isCloseTo(Math.hypot(bound, 0.002), withinPercentage(0.1));
        assertThat(estimate.covariance().orElseThrow().position().trace())
                .isCloseTo(bound * bound + 4e-6, withinPercentage(0.1));
    }

    @Test
    void theSimulatorAndTheModelAgreeOnASolenoidsNegativeSquaredRadius() {
        IntFunction<Subcoil> solenoid = i ->
                new Subcoil(1, 0, 0, EstimationScenes.COIL.subcoils().get(i).axis(), Vector3.ZERO, -4e-4);
        Network network = EstimationScenes.withRoomAnchors(Network.builder(500e3, 1e-5, EstimationScenes.COIL))
                .agent(
                        "g0",
                        EstimationScenes.COIL.withSubcoils(solenoid.apply(0), solenoid.apply(1), solenoid.apply(2)))
                .build();
        Map<String, Pose> truth = Map.of("g0", EstimationScenes.rotatedAt(0.7, 0.3, 0.4));

        AgentEstimate estimate = new TurboLs(network)
                .locate(new Simulator(network, 1).measureExactly(truth))
                .agent("g0");

        assertThat(EstimationScenes.error(estimate, truth)).isLessThan(1e-5);
    }
}
