package dev.coilfix.core.simulation;

import dev.coilfix.core.geometry.Vector3;
import dev.coilfix.core.simulation.MeshBranch.Border;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import org.ejml.data.DMatrixRMaj;
import org.ejml.dense.row.CommonOps_DDRM;

/**
 * Wire meshes as one electrical circuit, with one current around each cell. The voltage around a cell is zero, so an
 * applied flux f induces the currents -(L - jR/w)^-1 f. The constructor inverts that matrix, which takes far longer
 * than anything else here. Instances are immutable.
 */
final class MeshCircuit {
    static final MeshCircuit EMPTY = new MeshCircuit(List.of(), 1);

    private final List<MeshBranch> branches = new ArrayList<>();
    private final int cells;

    // The inverse has an array for each row, since the JIT does not vectorise a loop over part of a longer one.
    private final double[][] inverseRe;
    private final double[][] inverseIm;

    /** The complex current around each cell. */
    static final class Currents {
        final double[] re;
        final double[] im;

        private Currents(int cells) {
            re = new double[cells];
            im = new double[cells];
        }
    }

    MeshCircuit(List<WireMesh> meshes, double frequencyHz) {
        cells = meshes.stream().mapToInt(mesh -> mesh.cells().size()).sum();
        WireMesh.requireFewEnough(cells);
        int firstCell = 0;
        for (WireMesh mesh : meshes) {
            branches.addAll(MeshBranch.of(mesh, firstCell));
            firstCell += mesh.cells().size();
        }
        inverseRe = new double[cells][];
        inverseIm = new double[cells][];
        if (cells > 0) {
            invertImpedance(frequencyHz);
        }
    }

    private void invertImpedance(double frequencyHz) {
        DMatrixRMaj inductance = new DMatrixRMaj(cells, cells), resistance = new DMatrixRMaj(cells, cells);
        for (int i = 0; i < branches.size(); i++) {
            MeshBranch branch = branches.get(i);
            MeshBranch.Impedance internal = branch.internalImpedance(frequencyHz);
            add(resistance, branch, branch, internal.resistance());
            add(inductance, branch, branch, branch.wire().partialInductance(branch.wire()) + internal.reactance());
            for (MeshBranch other : branches.subList(0, i)) {
                double mutual = branch.wire().partialInductance(other.wire());
                add(inductance, branch, other, mutual);
                add(inductance, other, branch, mutual);
            }
        }
        // Real matrices suffice: (L - jR)^-1 = P + j L^-1 R P, with P = (L + R L^-1 R)^-1.
        DMatrixRMaj lossRatio = CommonOps_DDRM.mult(inverted(inductance.copy()), resistance, null);
        CommonOps_DDRM.multAdd(resistance, lossRatio, inductance);
        DMatrixRMaj re = inverted(inductance), im = CommonOps_DDRM.mult(lossRatio, re, resistance);
        Arrays.setAll(inverseRe, row -> Arrays.copyOfRange(re.data, row * cells, (row + 1) * cells));
        Arrays.setAll(inverseIm, row -> Arrays.copyOfRange(im.data, row * cells, (row + 1) * cells));
    }

    private static void add(DMatrixRMaj matrix, MeshBranch first, MeshBranch second, double value) {
        for (Border row : first.borders()) {
            for (Border column : second.borders()) {
                matrix.add(row.cell(), column.cell(), row.sign() * column.sign() * value);
            }
        }
    }

    /** Inverts a symmetric positive definite matrix in place, and returns it. */
    private static DMatrixRMaj inverted(DMatrixRMaj matrix) {
        if (!CommonOps_DDRM.invertSPD(matrix, matrix)) {
            throw new IllegalArgumentException("the wire meshes have no unique currents; do two of them coincide?");
        }
        return matrix;
    }

    boolean isEmpty() {
        return cells == 0;
    }

    /** Returns the distance from a point to the surface of the nearest wire, which is infinite if there is none. */
    double clearanceOf(Vector3 point) {
        return branches.stream()
                .mapToDouble(branch ->
                        branch.wire().distanceTo(point) - branch.wire().radius())
                .min()
                .orElse(Double.POSITIVE_INFINITY);
    }

    /**
     * Returns the mean field through a subcoil's loops from a unit current around each cell. By reciprocity, that is
     * also the flux through each cell when the subcoil transmits with a unit moment.
     */
    double[] fluxes(List<SampledLoop> loops) {
        double[] fluxes = new double[cells];
        for (SampledLoop loop : loops) {
            for (MeshBranch branch : branches) {
                double field = branch.wire().meanFieldThrough(loop) / loops.size();
                for (Border border : branch.borders()) {
                    fluxes[border.cell()] += border.sign() * field;
                }
            }
        }
        return fluxes;
    }

    Currents inducedBy(double[] fluxes) {
        Currents currents = new Currents(cells);
        // The matrices are symmetric, so their rows can be added up, which vectorises where dot products do not.
        for (int cell = 0; cell < cells; cell++) {
            subtractRow(currents.re, inverseRe[cell], fluxes[cell]);
            subtractRow(currents.im, inverseIm[cell], fluxes[cell]);
        }
        return currents;
    }

    private static void subtractRow(double[] sum, double[] row, double factor) {
        for (int column = 0; column < sum.length; column++) {
            sum[column] -= factor * row[column];
        }
    }
}
