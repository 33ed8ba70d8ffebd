package dev.coilfix.core.internal.graph;

import dev.coilfix.core.geometry.Vector3;
import dev.coilfix.core.internal.Matrix3Algebra;
import dev.coilfix.core.internal.environment.DistortionCoupling;
import dev.coilfix.core.internal.environment.EnvironmentModel;

/** The distortion of one pair's nine entries, as a linear function of the poses of its two ends. */
final class LinearisedDistortion {
    /** Each entry is stored as six derivatives for node a, six for node b, and then its value. */
    static final int OF_A = 0, OF_B = 6, VALUE = 12, STRIDE = 13;

    final LinearisationPoint a;
    final LinearisationPoint b;
    final double[] entries = new double[9 * STRIDE];

    LinearisedDistortion(
            EnvironmentModel environment, LinearisationPoint a, LinearisationPoint b, DistortionCoupling coupling) {
        this.a = a;
        this.b = b;
        coupling.between(environment, b.sample, a.sample);
        for (int row = 0; row < 3; row++) {
            for (int column = 0; column < 3; column++) {
                int at = STRIDE * (3 * row + column);
                coupling.evaluate(b.moments[row], b.offsets[row], a.moments[column], a.offsets[column]);
                storeDerivatives(a, column, coupling.byTxCentre, coupling.byTxMoment, at + OF_A);
                storeDerivatives(b, row, coupling.byRxCentre, coupling.byRxMoment, at + OF_B);
                entries[at + VALUE] = coupling.value;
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
        double value = entries[at + VALUE];
        for (int i = 0; i < 6; i++) {
            value += entries[at + OF_A + i] * a.step[i] + entries[at + OF_B + i] * b.step[i];
        }
        return value;
    }
}
