package dev.coilfix.core.internal.learning;

import java.util.Comparator;
import java.util.List;
import java.util.stream.IntStream;
import org.ejml.data.DMatrixRMaj;
import org.ejml.dense.row.CommonOps_DDRM;
import org.ejml.dense.row.factory.DecompositionFactory_DDRM;

/** An eigenvalue of a symmetric matrix, with its unit eigenvector. */
@SuppressWarnings("ArrayRecordComponent") // Instances are never compared or printed.
record Eigenpair(double value, double[] vector) {
    /**
     * Returns the eigenpairs of a matrix's symmetric part, the largest eigenvalue first, or none if it is not finite.
     */
    static List<Eigenpair> allOf(double[][] rows) {
        DMatrixRMaj matrix = new DMatrixRMaj(rows);
        matrix = CommonOps_DDRM.add(0.5, matrix, 0.5, CommonOps_DDRM.transpose(matrix, null), null);
        var decomposition = DecompositionFactory_DDRM.eig(rows.length, true, true);
        if (!Double.isFinite(CommonOps_DDRM.elementSum(matrix)) || !decomposition.decompose(matrix)) {
            return List.of();
        }
        return IntStream.range(0, rows.length)
                .mapToObj(i -> new Eigenpair(decomposition.getEigenvalue(i).real, decomposition.getEigenVector(i).data))
                .sorted(Comparator.comparingDouble(pair -> -pair.value))
                .toList();
    }

    /**
     * Returns about the leading eigenpairs of a positive semidefinite matrix, much faster than {@link #allOf}. A
     * pivoted Cholesky factorisation G = LL' is stopped early, and the eigenvectors of the small matrix L'L are mapped
     * by L.
     */
    static List<Eigenpair> leading(double[][] rows, int count) {
        PivotedCholesky cholesky = new PivotedCholesky(rows);
        while (cholesky.columns.size() < count + count / 3) {
            int pivot = cholesky.bestPivot(cholesky::remainingDiagonal);
            if (pivot < 0) {
                break;
            }
            cholesky.addColumn(pivot);
        }
        double[][] columns = cholesky.columns.toArray(double[][]::new);
        return allOf(Vectors.gram(Vectors.transposed(columns, rows.length))).stream()
                .limit(count)
                .filter(pair -> pair.value > 0)
                .map(pair -> new Eigenpair(
                        pair.value,
                        Vectors.times(Vectors.combine(pair.vector, columns, rows.length), 1 / Math.sqrt(pair.value))))
                .toList();
    }
}
