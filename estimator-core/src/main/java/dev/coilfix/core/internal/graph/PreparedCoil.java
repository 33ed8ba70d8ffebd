package dev.coilfix.core.internal.graph;

import dev.coilfix.core.geometry.Matrix3;
import dev.coilfix.core.geometry.Vector3;
import dev.coilfix.core.internal.Matrix3Algebra;
import dev.coilfix.core.measurement.EntrySet;
import dev.coilfix.core.network.Coil;
import dev.coilfix.core.network.CoilModel;
import dev.coilfix.core.network.Network;
import dev.coilfix.core.network.Subcoil;
import java.util.List;
import java.util.function.ToDoubleFunction;
import java.util.stream.IntStream;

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
    public final List<Subcoil> subcoils;

    /** The largest squared radius that the model gives a subcoil: zero for dipoles. */
    final double size;

    /** The mean of the subcoils' centres, in the node's frame. */
    public final Vector3 centre;

    final boolean centred;

    /** The maximum distance of a subcoil's centre from their mean. */
    public final double spread;

    /** Has bit i set if the node has subcoil i and that subcoil is not dead. */
    final int working;

    /** The mean of the working subcoils' squared gains. */
    final double meanSquaredGain;

    // The cosines and sines of the subcoils' phases.
    final double[] txCos, txSin, rxCos, rxSin;

    /** The subcoils' axes as columns, each scaled by its gain and by the coil's strength. */
    public final Matrix3 moments;

    /** Undoes the subcoils' gains and axes, when applied on the side of a channel matrix that holds this coil. */
    public final Matrix3 correction;

    /** The factor by which the correction raises the variance of noise. */
    final double noiseGain;

    private final CoilModel model;

    /** The subcoils in the node's own frame, laid out as in {@link #pack}. */
    private final double[] unrotated = new double[3 * PACKED_LENGTH];

    PreparedCoil(Coil coil, Network network) {
        model = network.model();
        strength = coil.strength(network.frequencyHz());
        radius = coil.diameterM() / 2;
        ideal = coil.isIdeal();
        subcoils = coil.subcoils();
        working = IntStream.range(0, 3)
                .filter(coil::hasWorkingSubcoil)
                .map(i -> 1 << i)
                .sum();
        List<Subcoil> used = IntStream.range(0, 3)
                .filter(i -> working == 0 || coil.hasWorkingSubcoil(i))
                .mapToObj(subcoils::get)
                .toList();
        meanSquaredGain = working == 0
                ? 1
                : used.stream()
                        .mapToDouble(subcoil -> subcoil.gain() * subcoil.gain())
                        .average()
                        .orElseThrow();
        size = used.stream()
                .mapToDouble(subcoil -> Math.abs(sizeOf(subcoil)))
                .max()
                .orElseThrow();
        centre = Matrix3Algebra.mean(used.stream().map(Subcoil::centre).toList());
        centred = centre.norm() == 0;
        spread = used.stream()
                .mapToDouble(subcoil -> subcoil.centre().distanceTo(centre))
                .max()
                .orElseThrow();

        txCos = perSubcoil(subcoil -> Math.cos(subcoil.txPhaseRad()));
        txSin = perSubcoil(subcoil -> Math.sin(subcoil.txPhaseRad()));
        rxCos = perSubcoil(subcoil -> Math.cos(subcoil.rxPhaseRad()));
        rxSin = perSubcoil(subcoil -> Math.sin(subcoil.rxPhaseRad()));
        // A subcoil that does not work gets a typical gain, so that the matrix can be inverted.
        Matrix3 scaledAxes = Matrix3Algebra.fromColumns(i -> subcoils.get(i)
                .axis()
                .times(coil.hasWorkingSubcoil(i) ? subcoils.get(i).gain() : Math.sqrt(meanSquaredGain)));
        moments = scaledAxes.times(strength);
        correction = scaledAxes
                .inverse()
                .orElseThrow(() -> new IllegalArgumentException(
                        "a coil's gains are too small or too large to correct for: check its calibration"));
        noiseGain = correction.squaredNorm() / 3;
        for (int i = 0; i < 3; i++) {
            Subcoil subcoil = subcoils.get(i);
            Matrix3Algebra.store(subcoil.axis(), subcoil.centre(), unrotated, PACKED_LENGTH * i);
            unrotated[PACKED_LENGTH * i + GAIN] = subcoil.gain();
            unrotated[PACKED_LENGTH * i + SIZE] = sizeOf(subcoil);
        }
    }

    /** Returns the entries that a link from this coil to another can have. */
    EntrySet entriesTo(PreparedCoil rx) {
        return (working & rx.working) == 0b111
                ? EntrySet.ALL
                : EntrySet.of((row, column) -> ((rx.working >> row) & (working >> column) & 1) != 0);
    }

    private double[] perSubcoil(ToDoubleFunction<Subcoil> value) {
        return subcoils.stream().mapToDouble(value).toArray();
    }

    /** Writes the three subcoils into an array, with their axes and centres rotated into the site's frame. */
    void pack(Matrix3 rotation, double[] packed) {
        for (int at = 0; at < 3 * PACKED_LENGTH; at += PACKED_LENGTH) {
            rotate(rotation, at, packed);
            rotate(rotation, at + 3, packed);
            packed[at + GAIN] = unrotated[at + GAIN];
            packed[at + SIZE] = unrotated[at + SIZE];
        }
    }

    /** This is called from deep in the solver, where the JIT no longer removes the allocation of a vector. */
    private void rotate(Matrix3 r, int at, double[] packed) {
        double x = unrotated[at], y = unrotated[at + 1], z = unrotated[at + 2];
        packed[at] = r.xx() * x + r.xy() * y + r.xz() * z;
        packed[at + 1] = r.yx() * x + r.yy() * y + r.yz() * z;
        packed[at + 2] = r.zx() * x + r.zy() * y + r.zz() * z;
    }

    private double sizeOf(Subcoil subcoil) {
        return model == CoilModel.LOOP ? subcoil.radiusSquaredM2() : 0;
    }
}
