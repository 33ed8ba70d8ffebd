package dev.coilfix.core.simulation;

import dev.coilfix.core.geometry.Matrix3;
import dev.coilfix.core.geometry.Pose;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** How the three subcoils of a node at one pose excite the wire meshes. All of the node's links share it. */
final class NodeExcitation {
    private final MeshCircuit circuit;
    private final Pose pose;
    private final List<double[]> fluxes;
    private @Nullable List<MeshCircuit.Currents> currents;

    /** A complex coupling in the units of {@link SubcoilCoupling}, with a column for each transmitting subcoil. */
    record Coupling(Matrix3 re, Matrix3 im) {
        static final Coupling NONE = new Coupling(Matrix3.ZERO, Matrix3.ZERO);

        Coupling reversed() {
            return new Coupling(re.transposed(), im.transposed());
        }
    }

    NodeExcitation(MeshCircuit circuit, Pose pose, List<List<SampledLoop>> subcoils) {
        this.circuit = circuit;
        this.pose = pose;
        fluxes = subcoils.stream().map(circuit::fluxes).toList();
    }

    Pose pose() {
        return pose;
    }

    /** Returns what a receiver picks up from the currents that this node induces. */
    Coupling couplingTo(NodeExcitation receiver) {
        if (currents == null) {
            currents = fluxes.stream().map(circuit::inducedBy).toList();
        }
        List<MeshCircuit.Currents> induced = currents;
        // One metre along a unit dipole's axis its field is 2, and the coupling there is defined as 1.
        return new Coupling(
                Matrix3.of((row, column) -> dot(receiver.fluxes.get(row), induced.get(column).re) / 2),
                Matrix3.of((row, column) -> dot(receiver.fluxes.get(row), induced.get(column).im) / 2));
    }

    private static double dot(double[] a, double[] b) {
        double sum = 0;
        for (int i = 0; i < a.length; i++) {
            sum += a[i] * b[i];
        }
        return sum;
    }
}
