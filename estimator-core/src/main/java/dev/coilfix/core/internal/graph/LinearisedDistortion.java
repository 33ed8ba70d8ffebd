package dev.coilfix.core.internal.graph;

import dev.coilfix.core.geometry.Vector3;
import dev.coilfix.core.internal.Matrix3Algebra;
import dev.coilfix.core.internal.environment.DistortionCoupling;
import dev.coilfix.core.internal.environment.EnvironmentModel;

/**
 * The distortion of one pair's nine entries, as a linear function of the poses of its two ends. Each entry is
 * multiplied by its {@link NodePair#entryScales scale}.
 */
final class LinearisedDistortion {
    /** Each entry is stored as six derivatives for node a, six for node b, and then its value. */
    static final int OF_A = 0, OF_B = 6, VALUE = 12, STRIDE = 13;

    final LinearisationPoint a;
    final LinearisationPoint b;
    final double[] scales;
    final double[] entries = new double[9 * STRIDE];

    LinearisedDistortion(
            EnvironmentModel environment,
            LinearisationPoint a,
            LinearisationPoint b,
            double[] scales,
            DistortionCoupling coupling) {
        this.scales = scales;
        this.a = a;
        this.b = b;
        coupling.between(environment, b.sample, a.sample);
        for (int column = 0; column < 3; column++) {
            coupling.selectTransmitter(a.moments[column]);
            for (int row = 0; row < 3; row++) {
                int at = STRIDE * (3 * row + column);
                coupling.evaluateReceiver(b.moments[row], b.offsets[row], a.offsets[column]);
                storeDerivatives(a, column, coupling.byTxCentre(), coupling.byTxMoment(), at + OF_A);
                storeDerivatives(b, row, coupling.byRxCentre(), coupling.byRxMoment(), at + OF_B);
                entries[at + VALUE] = coupling.value;
                for (int i = 0; i < STRIDE && scales[3 * row + column] != 1; i++) {
                    entries[at + i] *= scales[3 * row + column];
                }
            }
        }
    }

    private void storeDerivatives(LinearisationPoint end, int subcoil, Vector3 byCentre, Vector3 byMoment, int at) {
        Matrix3Algebra.store(
                byCentre, end.moments[subcoil].cross(byMoment).plus(end.arms[subcoil].cross(byCentre)), entries, at);
    }

    /** Returns one entry's distortion at the poses that the two linearisation points last followed. */
    double value(int entry) {
        int at = STRIDE * entry;
        return entries[at + VALUE]
                + (a.hasMoved ? change(at + OF_A, a.step) : 0)
                + (b.hasMoved ? change(at + OF_B, b.step) : 0);
    }

    /** Written out, the products do not have to wait for each other as they would in a loop. */
    private double change(int at, double[] step) {
        double[] e = entries;
        return (e[at] * step[0] + e[at + 1] * step[1] + e[at + 2] * step[2])
                + (e[at + 3] * step[3] + e[at + 4] * step[4] + e[at + 5] * step[5]);
    }
}
