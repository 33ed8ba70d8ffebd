package dev.coilfix.core.internal.solver;

import static dev.coilfix.core.internal.graph.NodePairFixtures.derivative;
import static dev.coilfix.core.internal.graph.NodePairFixtures.imperfectCoils;
import static dev.coilfix.core.internal.graph.NodePairFixtures.pair;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import dev.coilfix.core.estimation.EstimationScenes;
import dev.coilfix.core.internal.graph.ConnectedAgentGroup;
import dev.coilfix.core.internal.graph.NodePair;
import dev.coilfix.core.internal.graph.SubcoilMeasurementModel;
import dev.coilfix.core.internal.linalg.DenseBlockCholesky;
import java.util.List;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;

/** Checks the assembled normal equations against central differences. */
class NormalEquationsTest {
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
}
