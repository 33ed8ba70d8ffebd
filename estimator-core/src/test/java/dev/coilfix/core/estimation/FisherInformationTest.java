package dev.coilfix.core.estimation;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.withinPercentage;

import dev.coilfix.core.geometry.Pose;
import dev.coilfix.core.geometry.Rotation;
import dev.coilfix.core.geometry.Vector3;
import dev.coilfix.core.measurement.Link;
import dev.coilfix.core.network.CurrentMode;
import dev.coilfix.core.network.Environment;
import dev.coilfix.core.network.ModeErrorGrid;
import dev.coilfix.core.network.Network;
import dev.coilfix.core.network.PoseError;
import dev.coilfix.core.simulation.Simulator;
import java.util.Collections;
import java.util.DoubleSummaryStatistics;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.ejml.data.DMatrixRMaj;
import org.ejml.dense.row.CommonOps_DDRM;
import org.ejml.dense.row.NormOps_DDRM;
import org.jspecify.annotations.Nullable;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Checks the Fisher matrix and the error bound against the paper and the simulator. */
class FisherInformationTest {
    private static double meanBoundMm(int agents) {
        Simulator simulator = new Simulator(EstimationScenes.DIPOLE_ROOM, agents);
        DoubleSummaryStatistics bounds = new DoubleSummaryStatistics();
        while (bounds.getCount() < 4000) {
            Map<String, Pose> poses = simulator.randomPoses(agents);
            FisherInformation information =
                    new FisherInformation(EstimationScenes.DIPOLE_ROOM, poses, simulator.blankLinks(poses));
            poses.keySet().forEach(id -> bounds.accept(1e3 * information.positionErrorBoundM(id)));
        }
        return bounds.getAverage();
    }

    @ParameterizedTest
    @CsvSource({
        "1, 2.186",
        "2, 1.877",
        "3, 1.633",
        "4, 1.417",
        "5, 1.259",
        "6, 1.116",
        "7, 1.014",
        "8, 0.929",
        "9, 0.829",
        "10, 0.772"
    })
    void theMeanBoundMatchesThePaper(int agents, double paperMm) {
        assertThat(meanBoundMm(agents)).isCloseTo(paperMm, withinPercentage(5));
    }

    @Test
    void theMatrixMatchesCentralDifferencesOfTheSimulator() {
        Simulator simulator = new Simulator(EstimationScenes.LOOP_ROOM, 3);
        Map<String, Pose> poses = simulator.randomPoses(3);
        List<Link> links = simulator.measureExactly(poses);
        DMatrixRMaj jacobian = new DMatrixRMaj(9 * links.size(), 18);
        double step = 1e-4;
        for (int unknown = 0; unknown < 18; unknown++) {
            List<Link> ahead = simulator.measureExactly(moved(poses, unknown, step)),
                    behind = simulator.measureExactly(moved(poses, unknown, -step));
            for (int row = 0; row < jacobian.numRows; row++) {
                double difference =
                        ahead.get(row / 9).im().minus(behind.get(row / 9).im()).get(row % 9 / 3, row % 3);
                jacobian.set(row, unknown, difference / (2 * step) * Math.sqrt(2) / 1e-5);
            }
        }
        DMatrixRMaj expected = CommonOps_DDRM.multTransA(jacobian, jacobian, null);

        FisherInformation information = new FisherInformation(EstimationScenes.LOOP_ROOM, poses, links);
        DMatrixRMaj difference = CommonOps_DDRM.subtract(new DMatrixRMaj(information.matrix()), expected, null);
        assertThat(NormOps_DDRM.normF(difference)).isLessThan(1e-4 * NormOps_DDRM.normF(expected));
        CommonOps_DDRM.invert(expected);
        assertThat(information.positionErrorBoundM("g1"))
                .isCloseTo(
                        Math.sqrt(expected.get(6, 6) + expected.get(7, 7) + expected.get(8, 8)),
                        withinPercentage(0.01));
    }

    private static Map<String, Pose> moved(Map<String, Pose> poses, int unknown, double step) {
        Vector3 delta =
                List.of(Vector3.X, Vector3.Y, Vector3.Z).get(unknown % 3).times(step);
        Map<String, Pose> moved = new LinkedHashMap<>(poses);
        moved.compute(
                "g" + unknown / 6,
                (id, pose) -> unknown % 6 < 3
                        ? new Pose(pose.position().plus(delta), pose.orientation())
                        : new Pose(
                                pose.position(),
                                Rotation.fromRotationVector(delta).times(pose.orientation())));
        return moved;
    }

    private static Network roomWithOneMode(@Nullable ModeErrorGrid errors) {
        Network room = EstimationScenes.DIPOLE_ROOM;
        Network.Builder network = Network.builder(room.frequencyHz(), room.noiseSigma(), room.defaultCoil())
                .environment(new Environment(
                        List.of(),
                        List.of(new Vector3(2.5, 0.75, 0.75)),
                        List.of(new CurrentMode(-1, 0, List.of(0.3))),
                        errors,
                        room.bounds().orElseThrow(),
                        PoseError.NONE));
        room.anchors().forEach(network::anchor);
        return network.build();
    }

    @Test
    void uncertainModesRaiseTheBoundButNotTheDistortion() {
        Map<String, Pose> poses = Map.of("g0", Pose.at(0.5, 1, 0.5));
        List<Link> links = new Simulator(EstimationScenes.DIPOLE_ROOM, 1).blankLinks(poses);
        ModeErrorGrid errors = new ModeErrorGrid(2, 2, 2, Collections.nCopies(8, 0.5));
        FisherInformation exact = new FisherInformation(roomWithOneMode(null), poses, links),
                uncertain =
                        FisherInformation.preparedFor(roomWithOneMode(errors)).apply(poses, links);
        double[][] matrix = uncertain.matrix();

        assertThat(uncertain.positionErrorBoundM("g0")).isGreaterThan(1.5 * exact.positionErrorBoundM("g0"));
        assertThat(uncertain.distortionM("g0")).isPositive().isCloseTo(exact.distortionM("g0"), withinPercentage(1e-6));
        assertThat(uncertain.matrix()).isDeepEqualTo(matrix);
    }

    @Test
    void agentsWithNoPathToAnAnchorHaveNoBound() {
        Simulator simulator = new Simulator(EstimationScenes.DIPOLE_ROOM, 4);
        Map<String, Pose> poses = simulator.randomPoses(4);
        FisherInformation information = new FisherInformation(
                EstimationScenes.DIPOLE_ROOM, poses, EstimationScenes.only(simulator.measure(poses), "g0-a0", "g1-g2"));
        assertThat(information.positionErrorBoundM("g0")).isFinite();
        assertThat(Stream.of("g1", "g2", "g3").map(information::positionErrorBoundM))
                .containsOnly(Double.POSITIVE_INFINITY);
    }
}
