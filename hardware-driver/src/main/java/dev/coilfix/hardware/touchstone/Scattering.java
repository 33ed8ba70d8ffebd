package dev.coilfix.hardware.touchstone;

import dev.coilfix.hardware.scan.Block;
import java.util.Arrays;
import org.apache.commons.numbers.complex.Complex;
import org.ejml.data.ZMatrixRMaj;
import org.ejml.dense.row.CommonOps_ZDRM;

/**
 * A matrix of S-parameters at one frequency. Entry (i, j) is received at port i and driven from port j, counting from
 * 0.
 */
public final class Scattering {
    /** No S-parameter comes near this, so a larger value is an analyser's mark for missing data or an overload. */
    static final double MAX_MAGNITUDE = 1e37;

    private final ZMatrixRMaj entries;
    private final double[] deviations;

    private Scattering(ZMatrixRMaj entries, double... deviations) {
        this.entries = entries;
        this.deviations = deviations;
    }

    /** Returns this matrix as the mean of several points, with each entry's standard deviation in row-major order. */
    Scattering withDeviations(double[] deviations) {
        return new Scattering(entries, deviations);
    }

    double deviation(int row, int column) {
        return deviations.length == 0 ? 0 : deviations[row * ports() + column];
    }

    static Scattering of(int ports, Block.Entries entries) {
        return new Scattering(matrix(ports, entries));
    }

    /** Converts impedances z, normalised to their ports' reference impedances, by S = (z + 1)^-1 (z - 1). */
    static Scattering ofImpedances(int ports, Block.Entries z) {
        ZMatrixRMaj plus = matrix(ports, (row, column) -> z.at(row, column).add(row == column ? 1 : 0));
        ZMatrixRMaj minus = matrix(ports, (row, column) -> z.at(row, column).subtract(row == column ? 1 : 0));
        ZMatrixRMaj s = new ZMatrixRMaj(ports, ports);
        if (!CommonOps_ZDRM.solve(plus, minus, s) || !new Scattering(s).isFinite()) {
            throw new TouchstoneException("the Z parameters are those of no passive network, and have no S matrix");
        }
        return new Scattering(s);
    }

    private static ZMatrixRMaj matrix(int ports, Block.Entries entries) {
        ZMatrixRMaj matrix = new ZMatrixRMaj(ports, ports);
        for (int row = 0; row < ports; row++) {
            for (int column = 0; column < ports; column++) {
                Complex value = entries.at(row, column);
                matrix.set(row, column, value.getReal(), value.getImaginary());
            }
        }
        return matrix;
    }

    public int ports() {
        return entries.numRows;
    }

    public Complex get(int row, int column) {
        return Complex.ofCartesian(entries.getReal(row, column), entries.getImag(row, column));
    }

    boolean isFinite() {
        return Arrays.stream(entries.data).allMatch(part -> Math.abs(part) < 1e100);
    }
}
