package dev.coilfix.core.estimation;

import dev.coilfix.core.geometry.Matrix3;
import dev.coilfix.core.geometry.Vector3;
import dev.coilfix.core.network.Coil;
import dev.coilfix.core.network.CoilModel;
import dev.coilfix.core.network.Network;
import dev.coilfix.core.network.Subcoil;
import java.util.List;

/** A coil as the solver uses it: at the network's frequency, under its model, with derived values worked out once. */
final class NodeCoil {
    final double strength;
    final double radius;
    final boolean ideal;
    final List<Subcoil> subcoils;

    /** The largest squared radius that the model gives a subcoil: zero for dipoles. */
    final double size;

    /** How far the subcoils' centres are from the node's position, at most. */
    final double offset;

    /** Undoes the subcoils' gains and axes, when applied on the side of a channel matrix that holds this coil. */
    final Matrix3 correction;

    private final CoilModel model;

    NodeCoil(Coil coil, Network network) {
        model = network.model();
        strength = coil.strength(network.frequencyHz());
        radius = coil.diameterM() / 2;
        ideal = coil.isIdeal();
        subcoils = coil.subcoils();
        size = subcoils.stream()
                .mapToDouble(subcoil -> Math.abs(sizeOf(subcoil)))
                .max()
                .orElseThrow();
        offset = subcoils.stream()
                .mapToDouble(subcoil -> subcoil.centre().norm())
                .max()
                .orElseThrow();
        List<Vector3> moments = subcoils.stream()
                .map(subcoil -> subcoil.axis().times(subcoil.gain()))
                .toList();
        correction = Matrix3.fromColumns(moments.get(0), moments.get(1), moments.get(2))
                .inverse()
                .orElseThrow(() -> new IllegalArgumentException("a coil's gains are too small or too large to undo"));
    }

    double sizeOf(Subcoil subcoil) {
        return model == CoilModel.LOOP ? subcoil.radiusSquaredM2() : 0;
    }
}
