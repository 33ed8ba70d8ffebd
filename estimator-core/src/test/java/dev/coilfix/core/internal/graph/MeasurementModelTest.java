package dev.coilfix.core.internal.graph;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;
import static org.assertj.core.api.Assertions.withinPercentage;

import dev.coilfix.core.estimation.EstimationScenes;
import dev.coilfix.core.geometry.Pose;
import dev.coilfix.core.geometry.Vector3;
import dev.coilfix.core.internal.LoopSeries;
import dev.coilfix.core.internal.linalg.DenseBlockCholesky;
import dev.coilfix.core.internal.solver.AgentPoseSnapshot;
import dev.coilfix.core.internal.solver.NormalEquations;
import dev.coilfix.core.measurement.Link;
import dev.coilfix.core.network.Coil;
import dev.coilfix.core.network.Network;
import dev.coilfix.core.simulation.Simulator;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.TreeMap;
import java.util.function.DoubleSupplier;
import java.util.stream.IntStream;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/**
 * Checks the measurement models' values against Neumann's integral, and their derivatives against central differences.
 */
class MeasurementModelTest {
    private static final double STEP = 1e-6;

    private static NodePair pair(Network network, long seed, double distance) {
        SplittableRandom random = new SplittableRandom(seed);
        Pose a = EstimationScenes.CUBE.randomPose(random), other = EstimationScenes.CUBE.randomPose(random);
        Pose b = new Pose(
                a.position().plus(other.orientation().apply(Vector3.X).times(distance)),
                EstimationScenes.CUBE.randomPose(random).orientation());
        Map<String, Pose> poses = new TreeMap<>(Map.of("a", a, "b", b));
        List<Link> links = new Simulator(network, seed).measureExactly(poses);
        LinkGraph graph =
                new LinkGraphBuilder(new PreparedNetwork(network), links, true, LinkTiming.SIMULTANEOUS).graph;
        poses.forEach((id, pose) -> graph.node(id).place(pose));
        // The whole series is under test, also where the noise would hide its second order.
        graph.pairs.get(0).needsSecondOrder = true;
        return graph.pairs.get(0);
    }

    private static Network.Builder loops() {
        return Network.builder(500e3, 1e-5, EstimationScenes.COIL);
    }

    private static Network unequalLoops() {
        return loops().agent("a").agent("b", Coil.ideal(20, 0.02, 0.1)).build();
    }

    private static Network imperfectCoils() {
        return loops().agent("a", EstimationScenes.imperfectCoil())
                .agent("b", EstimationScenes.imperfectCoil())
                .build();
    }

    @Property(tries = 30, seed = "1")
    void everyModelsGradientMatchesCentralDifferences(@ForAll long seed) {
        assertGradientMatches(
                DipoleMeasurementModel.INSTANCE, pair(EstimationScenes.dipoles().build(), seed, 0.4));
        assertGradientMatches(FarLoopMeasurementModel.INSTANCE, pair(unequalLoops(), seed, 0.15));
        assertGradientMatches(SubcoilMeasurementModel.INSTANCE, pair(imperfectCoils(), seed, 0.1));
    }

    private static void assertGradientMatches(MeasurementModel model, NodePair pair) {
        pair.b.move(new Vector3(0.01, -0.02, 0.005), new Vector3(0.1, 0.05, -0.2));
        double[] gradient = new double[6];
        model.gradient(pair, gradient);
        double size = Arrays.stream(gradient).map(Math::abs).max().orElseThrow();
        for (int i = 0; i < 6; i++) {
            assertThat(gradient[i])
                    .isCloseTo(
                            -0.5 * derivative(pair.b, i, () -> model.gradient(pair, new double[6])),
                            within(1e-6 * size));
        }
    }

    @Property(tries = 30, seed = "2")
    void theInformationMatrixIsTheDerivativeOfTheGradientWhereTheFitIsExact(@ForAll long seed) {
        for (NodePair pair :
                List.of(pair(EstimationScenes.dipoles().build(), seed, 0.4), pair(imperfectCoils(), seed, 0.2))) {
            pair.mean = SubcoilMeasurementModel.predict(pair);
            pair.b.row = 6;
            NormalEquations equations =
                    new NormalEquations(new ConnectedAgentGroup(List.of(pair.a, pair.b), List.of(pair)));
            DenseBlockCholesky matrix = (DenseBlockCholesky) equations.matrix;
            equations.assemble(matrix);
            double[][] rows = matrix.rows;
            for (int i = 0; i < 12; i++) {
                for (int j = 0; j <= i; j++) {
                    int component = i;
                    double expected = -derivative(j < 6 ? pair.a : pair.b, j % 6, () -> {
                        double[] gradient = new double[12];
                        equations.gradient(gradient);
                        return gradient[component];
                    });
                    assertThat(rows[i][j]).isCloseTo(expected, within(1e-6 * rows[0][0]));
                }
            }
        }
    }

    /** A central difference, taken through the solver's own update. */
    private static double derivative(GraphNode node, int unknown, DoubleSupplier function) {
        AgentPoseSnapshot start = new AgentPoseSnapshot(List.of(node));
        Vector3 axis = List.of(Vector3.X, Vector3.Y, Vector3.Z).get(unknown % 3);
        double difference = 0;
        for (int sign : new int[] {1, -1}) {
            Vector3 step = axis.times(sign * STEP);
            node.move(unknown < 3 ? step : Vector3.ZERO, unknown < 3 ? Vector3.ZERO : step);
            difference += sign * function.getAsDouble();
            start.restore();
        }
        return difference / (2 * STEP);
    }

    @ParameterizedTest
    @ValueSource(doubles = {0.12, 0.2, 0.4})
    void eachOrderOfTheSeriesMissesNeumannsIntegralByItsStatedError(double distance) {
        double x = 0.025 * 0.025 / (distance * distance);
        assertThat(relativeError(DipoleMeasurementModel.INSTANCE, loops().build(), distance))
                .isCloseTo(LoopSeries.errorOfDipole(x), withinPercentage(25));
        assertThat(relativeError(FarLoopMeasurementModel.INSTANCE, loops().build(), distance))
                .isCloseTo(LoopSeries.errorAfterFirstOrder(x), withinPercentage(25));
        assertThat(relativeError(SubcoilMeasurementModel.INSTANCE, loops().build(), distance))
                .isCloseTo(LoopSeries.errorAfterSecondOrder(x), withinPercentage(25));
    }

    @Test
    void unequalAndImperfectCoilsMatchNeumannsIntegral() {
        double x = 7e-4 / (0.3 * 0.3);
        assertThat(relativeError(FarLoopMeasurementModel.INSTANCE, unequalLoops(), 0.3))
                .isLessThan(LoopSeries.errorAfterFirstOrder(x));
        assertThat(relativeError(SubcoilMeasurementModel.INSTANCE, unequalLoops(), 0.3))
                .isLessThan(LoopSeries.errorAfterSecondOrder(x));
        assertThat(relativeError(SubcoilMeasurementModel.INSTANCE, imperfectCoils(), 0.3))
                .isLessThan(LoopSeries.errorAfterSecondOrder(x));
    }

    private static double relativeError(MeasurementModel model, Network network, double distance) {
        return Math.sqrt(IntStream.range(0, 40)
                .mapToObj(seed -> pair(network, seed, distance))
                .mapToDouble(
                        pair -> model.gradient(pair, new double[6]) / (9 * pair.weight * pair.energyAt(distance) / 1.5))
                .average()
                .orElseThrow());
    }
}
