package dev.coilfix.core.internal.graph;

import dev.coilfix.core.geometry.Matrix3;
import dev.coilfix.core.geometry.Vector3;
import dev.coilfix.core.internal.Matrix3Algebra;
import dev.coilfix.core.network.Coil;
import dev.coilfix.core.network.CoilModel;
import dev.coilfix.core.network.Network;
import dev.coilfix.core.network.Subcoil;
import java.util.List;
import java.util.function.ToDoubleFunction;

/**
 * A node's coil with the values that the estimators derive from it precomputed, for the network's frequency and coil
 * model.
 */
public final class PreparedCoil {
    /** The layout of one subcoil in {@link #pack}: its axis, its centre, its gain and its squared radius. */
    static final int PACKED_LENGTH = 8, GAIN = 6, SIZE = 7;

    final double strength;
    public final double radius;
    final boolean ideal;
    final List<Subcoil> subcoils;

    /** The largest squared radius that the model gives a subcoil: zero for dipoles. */
    final double size;

    /** The mean of the subcoils' centres, in the node's frame. */
    public final Vector3 centre;

    final boolean centred;

    /** The maximum distance of a subcoil's centre from their mean. */
    public final double spread;

    /** Whether a subcoil is dead, which makes the node's links useless. */
    public final boolean dead;

    // The cosines and sines of the subcoils' phases.
    final double[] txCos, txSin, rxCos, rxSin;

    /** The subcoils' axes as columns, each scaled by its gain and by the coil's strength. */
    final Matrix3 moments;

    /** Undoes the subcoils' gains and axes, when applied on the side of a channel matrix that holds this coil. */
    public final Matrix3 correction;

    /** The factor by which the correction raises the variance of noise. */
    final double noiseGain;

    private final CoilModel model;

    PreparedCoil(Coil coil, Network network) {
        model = network.model();
        strength = coil.strength(network.frequencyHz());
        radius = coil.diameterM() / 2;
        ideal = coil.isIdeal();
        subcoils = coil.subcoils();
        size = subcoils.stream()
                .mapToDouble(subcoil -> Math.abs(sizeOf(subcoil)))
                .max()
                .orElseThrow();
        centre = Matrix3Algebra.mean(subcoils.stream().map(Subcoil::centre).toList());
        centred = centre.norm() == 0;
        spread = subcoils.stream()
                .mapToDouble(subcoil -> subcoil.centre().distanceTo(centre))
                .max()
                .orElseThrow();
        dead = coil.hasDeadSubcoil();
        txCos = perSubcoil(subcoil -> Math.cos(subcoil.txPhaseRad()));
        txSin = perSubcoil(subcoil -> Math.sin(subcoil.txPhaseRad()));
        rxCos = perSubcoil(subcoil -> Math.cos(subcoil.rxPhaseRad()));
        rxSin = perSubcoil(subcoil -> Math.sin(subcoil.rxPhaseRad()));
        Matrix3 scaledAxes = Matrix3Algebra.fromColumns(
                i -> subcoils.get(i).axis().times(dead ? 1 : subcoils.get(i).gain()));
        moments = scaledAxes.times(strength);
        correction = scaledAxes
                .inverse()
                .orElseThrow(() -> new IllegalArgumentException(
                        "a coil's gains are too small or too large to correct for: check its calibration"));
        noiseGain = correction.squaredNorm() / 3;
    }

    private double[] perSubcoil(ToDoubleFunction<Subcoil> value) {
        return subcoils.stream().mapToDouble(value).toArray();
    }

    /** Writes the three subcoils into an array, with their axes and centres rotated into the site's frame. */
    void pack(Matrix3 rotation, double[] packed) {
        for (int i = 0; i < 3; i++) {
            Subcoil subcoil = subcoils.get(i);
            Matrix3Algebra.store(
                    rotation.times(subcoil.axis()), rotation.times(subcoil.centre()), packed, PACKED_LENGTH * i);
            packed[PACKED_LENGTH * i + GAIN] = subcoil.gain();
            packed[PACKED_LENGTH * i + SIZE] = sizeOf(subcoil);
        }
    }

    private double sizeOf(Subcoil subcoil) {
        return model == CoilModel.LOOP ? subcoil.radiusSquaredM2() : 0;
    }
}
