package dev.coilfix.core.calibration;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import java.util.Arrays;
import java.util.Random;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import org.ejml.data.DMatrixRMaj;
import org.ejml.dense.row.CommonOps_DDRM;

/** Checks the Schur complement against a least-squares solution of the whole system. */
class DenseNormalEquationsTest {
    @Property(tries = 20, seed = "2")
    void eliminatingPosesGivesTheStepThatEjmlFindsForTheWholeSystem(@ForAll long seed) {
        Random random = new Random(seed);
        DMatrixRMaj jacobian = new DMatrixRMaj(30, 10),
                errors = new DMatrixRMaj(30, 1),
                expected = new DMatrixRMaj(10, 1);
        DenseNormalEquations equations = new DenseNormalEquations(10);
        for (int row = 0; row < 30; row++) {
            for (int column = 9; column >= 0; column--) {
                jacobian.set(row, column, random.nextGaussian());
                equations.addDerivative(column, jacobian.get(row, column));
            }
            errors.set(row, random.nextGaussian());
            equations.endRow(errors.get(row), 1);
        }
        CommonOps_DDRM.solve(jacobian, errors, expected);

        equations.eliminate(0, 6);

        assertThat(equations.solve(6, 0).orElseThrow())
                .containsExactly(Arrays.copyOfRange(expected.data, 6, 10), within(1e-10));
    }
}
