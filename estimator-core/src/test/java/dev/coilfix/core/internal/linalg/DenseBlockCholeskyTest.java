package dev.coilfix.core.internal.linalg;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import java.util.Random;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.constraints.IntRange;
import org.ejml.data.DMatrixRMaj;
import org.ejml.dense.row.CommonOps_DDRM;
import org.ejml.dense.row.RandomMatrices_DDRM;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Checks the dense factorisation against EJML. */
class DenseBlockCholeskyTest {
    private static DenseBlockCholesky copyOf(DMatrixRMaj matrix) {
        DenseBlockCholesky copy = new DenseBlockCholesky(matrix.numRows / 6);
        for (int i = 0; i < matrix.numRows; i++) {
            System.arraycopy(matrix.data, i * matrix.numCols, copy.rows[i], 0, copy.rows[i].length);
        }
        return copy;
    }

    @Property(tries = 30, seed = "1")
    void solvesAndInvertsAsEjmlDoes(@ForAll @IntRange(min = 1, max = 9) int blocks, @ForAll long seed) {
        Random random = new Random(seed);
        int size = 6 * blocks;
        DMatrixRMaj matrix = CommonOps_DDRM.identity(size),
                root = RandomMatrices_DDRM.rectangle(size, size, -1, 1, random);
        CommonOps_DDRM.multAddTransA(root, root, matrix);
        DMatrixRMaj b = RandomMatrices_DDRM.rectangle(size, 1, random), inverse = new DMatrixRMaj(size, size);
        CommonOps_DDRM.invert(matrix, inverse);
        DMatrixRMaj expected = CommonOps_DDRM.mult(inverse, b, null);

        DenseBlockCholesky cholesky = copyOf(matrix);
        assertThat(cholesky.factorise()).isTrue();
        double[] x = b.data.clone();
        assertThat(cholesky.solve(x)).isCloseTo(CommonOps_DDRM.dot(b, expected), within(1e-10));
        assertThat(x).containsExactly(expected.data, within(1e-10));
        cholesky.invert();
        for (int i = 0; i < size; i += 6) {
            assertThat(cholesky.inverseAt(i, i))
                    .containsExactly(CommonOps_DDRM.extract(inverse, i, i + 6, i, i + 6).data, within(1e-10));
        }
    }

    @ParameterizedTest
    @ValueSource(doubles = {0, -1, Double.NaN, Double.POSITIVE_INFINITY})
    void refusesAMatrixThatIsNotPositiveDefinite(double pivot) {
        DMatrixRMaj matrix = CommonOps_DDRM.identity(12);
        matrix.set(3, 3, pivot);
        assertThat(copyOf(matrix).factorise()).isFalse();
    }
}
