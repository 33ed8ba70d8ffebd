package dev.coilfix.core.internal.graph;

import static dev.coilfix.core.internal.graph.NodePairFixtures.derivative;
import static dev.coilfix.core.internal.graph.NodePairFixtures.imperfectCoils;
import static dev.coilfix.core.internal.graph.NodePairFixtures.loops;
import static dev.coilfix.core.internal.graph.NodePairFixtures.pair;
import static dev.coilfix.core.internal.graph.NodePairFixtures.unequalLoops;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;
import static org.assertj.core.api.Assertions.withinPercentage;

import dev.coilfix.core.estimation.EstimationScenes;
import dev.coilfix.core.geometry.Vector3;
import dev.coilfix.core.internal.LoopCouplingSeries;
import dev.coilfix.core.network.Network;
import java.util.Arrays;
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

    @ParameterizedTest
    @ValueSource(doubles = {0.12, 0.2, 0.4})
    void eachOrderOfTheSeriesMissesNeumannsIntegralByItsStatedError(double distance) {
        double x = 0.025 * 0.025 / (distance * distance);
        assertThat(relativeError(DipoleMeasurementModel.INSTANCE, loops().build(), distance))
                .isCloseTo(LoopCouplingSeries.errorOfDipole(x), withinPercentage(25));
        assertThat(relativeError(FarLoopMeasurementModel.INSTANCE, loops().build(), distance))
                .isCloseTo(LoopCouplingSeries.errorAfterFirstOrder(x), withinPercentage(25));
        assertThat(relativeError(SubcoilMeasurementModel.INSTANCE, loops().build(), distance))
                .isCloseTo(LoopCouplingSeries.errorAfterSecondOrder(x), withinPercentage(25));
    }

    @Test
    void unequalAndImperfectCoilsMatchNeumannsIntegral() {
        double x = 7e-4 / (0.3 * 0.3);
        assertThat(relativeError(FarLoopMeasurementModel.INSTANCE, unequalLoops(), 0.3))
                .isLessThan(LoopCouplingSeries.errorAfterFirstOrder(x));
        assertThat(relativeError(SubcoilMeasurementModel.INSTANCE, unequalLoops(), 0.3))
                .isLessThan(LoopCouplingSeries.errorAfterSecondOrder(x));
        assertThat(relativeError(SubcoilMeasurementModel.INSTANCE, imperfectCoils(), 0.3))
                .isLessThan(LoopCouplingSeries.errorAfterSecondOrder(x));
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
