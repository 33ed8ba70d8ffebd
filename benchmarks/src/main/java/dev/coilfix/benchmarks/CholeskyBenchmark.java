package dev.coilfix.benchmarks;

import dev.coilfix.core.internal.linalg.DenseBlockCholesky;
import java.util.Random;
import org.ejml.data.DMatrixRMaj;
import org.ejml.dense.row.RandomMatrices_DDRM;
import org.ejml.dense.row.factory.DecompositionFactory_DDRM;
import org.ejml.interfaces.decomposition.CholeskyDecomposition_F64;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.Param;
import org.openjdk.jmh.annotations.Scope;
import org.openjdk.jmh.annotations.Setup;
import org.openjdk.jmh.annotations.State;

/** Compares the speed of {@link DenseBlockCholesky} with that of EJML's general Cholesky factorisation. */
@State(Scope.Thread)
@SuppressWarnings("NullAway.Init") // JMH fills the fields in.
public class CholeskyBenchmark {
    @Param("10")
    public int agents;

    private DMatrixRMaj matrix;
    private DMatrixRMaj copy;
    private CholeskyDecomposition_F64<DMatrixRMaj> general;
    private DenseBlockCholesky blocked;

    @Setup
    public void fill() {
        matrix = RandomMatrices_DDRM.symmetricPosDef(6 * agents, new Random(1));
        copy = matrix.copy();
        general = DecompositionFactory_DDRM.chol(6 * agents, true);
        blocked = new DenseBlockCholesky(agents);
    }

    @Benchmark
    public boolean ejml() {
        copy.setTo(matrix);
        return general.decompose(copy);
    }

    @Benchmark
    public boolean own() {
        for (int i = 0; i < matrix.numRows; i++) {
            System.arraycopy(matrix.data, i * matrix.numCols, blocked.rows[i], 0, blocked.rows[i].length);
        }
        return blocked.factorise();
    }
}
