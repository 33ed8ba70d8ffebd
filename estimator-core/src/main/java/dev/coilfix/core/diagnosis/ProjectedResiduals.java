package dev.coilfix.core.diagnosis;

import dev.coilfix.core.geometry.Matrix3;
import dev.coilfix.core.measurement.EntrySet;
import java.util.List;
import java.util.function.Function;
import java.util.stream.IntStream;
import org.ejml.data.DMatrixRMaj;
import org.ejml.dense.row.CommonOps_DDRM;
import org.ejml.dense.row.MatrixFeatures_DDRM;
import org.ejml.dense.row.NormOps_DDRM;

/**
 * One frame's weighted residuals and their derivatives by a hypothesis's parameters, less whatever a change of the
 * agents' poses could explain (variable projection).
 */
final class ProjectedResiduals {
    /** The ridge that holds a parameter which the readings do not determine, such as a single coil's roll. */
    private static final double RELATIVE_RIDGE = 1e-9;

    /** The derivative of a link's prediction by one parameter. */
    interface Derivative extends Function<FittedFrame.Residual, Matrix3> {}

    final DMatrixRMaj errors;
    final DMatrixRMaj jacobian;

    ProjectedResiduals(FittedFrame frame, List<Derivative> parameters) {
        DMatrixRMaj poses = columns(frame, byPoses(frame, frame.locatedAgents()));
        errors = remainder(poses, columns(frame, List.of(FittedFrame.Residual::error)));
        jacobian = remainder(poses, columns(frame, parameters));
    }

    /** Returns the derivatives by the six pose parameters of each of some nodes. */
    static List<Derivative> byPoses(FittedFrame frame, List<String> nodes) {
        return nodes.stream()
                .flatMap(node -> IntStream.range(0, 6)
                        .<Derivative>mapToObj(i -> residual -> frame.derivative(residual, node, i)))
                .toList();
    }

    /** Returns the chi-square before the hypothesis's parameters are fitted. */
    double chiSquare() {
        return CommonOps_DDRM.dot(errors, errors);
    }

    /** Returns the chi-square after they have been fitted to this frame alone. */
    double remainingChiSquare() {
        return Math.pow(NormOps_DDRM.normF(remainder(jacobian, errors)), 2);
    }

    private static DMatrixRMaj columns(FittedFrame frame, List<Derivative> columns) {
        List<FittedFrame.Residual> residuals = frame.residuals();
        int rows = frame.entryCount(), first = 0;
        DMatrixRMaj matrix = new DMatrixRMaj(rows, columns.size());
        for (FittedFrame.Residual residual : residuals) {
            EntrySet measured = residual.link().measured();
            double weight = 1 / Math.sqrt(residual.variance());
            for (int column = 0; column < columns.size(); column++) {
                Matrix3 values = columns.get(column).apply(residual);
                for (int entry = 0, row = first; entry < 9; entry++) {
                    if (measured.contains(entry / 3, entry % 3)) {
                        matrix.set(row++, column, weight * values.get(entry / 3, entry % 3));
                    }
                }
            }
            first += measured.size();
        }
        return matrix;
    }

    /** Returns what is left of each column of a matrix after a least-squares fit of the columns of a basis to it. */
    private static DMatrixRMaj remainder(DMatrixRMaj basis, DMatrixRMaj matrix) {
        DMatrixRMaj normal = CommonOps_DDRM.multTransA(basis, basis, null);
        DMatrixRMaj fitted = solve(
                normal,
                CommonOps_DDRM.multTransA(basis, matrix, null),
                RELATIVE_RIDGE * CommonOps_DDRM.trace(normal) / basis.numCols);
        DMatrixRMaj rest = matrix.copy();
        CommonOps_DDRM.multAdd(-1, basis, fitted, rest);
        return rest;
    }

    /** Solves normal equations with a ridge added to their diagonal. It returns zeros if they have no solution. */
    static DMatrixRMaj solve(DMatrixRMaj normal, DMatrixRMaj rightHandSide, double ridge) {
        for (int i = 0; i < normal.numRows; i++) {
            normal.add(i, i, ridge);
        }
        DMatrixRMaj solution = rightHandSide.createLike();
        return CommonOps_DDRM.solveSPD(normal, rightHandSide, solution) && !MatrixFeatures_DDRM.hasUncountable(solution)
                ? solution
                : rightHandSide.createLike();
    }
}
