package dev.coilfix.core.estimation;

import dev.coilfix.core.geometry.Matrix3;
import dev.coilfix.core.geometry.Vector3;
import dev.coilfix.core.internal.LoopSeries;
import dev.coilfix.core.network.Subcoil;
import java.util.Arrays;

/** The general model: each of the nine subcoil pairs with its own gains, axes, centres and sizes. */
enum SubcoilKernel implements Kernel {
    INSTANCE;

    @Override
    public double pull(Pair pair, double[] wrench) {
        Arrays.fill(wrench, 0);
        double[] slope = new double[6];
        LoopSeries series = new LoopSeries();
        double misfit = 0;
        for (int row = 0; row < 3; row++) {
            for (int column = 0; column < 3; column++) {
                double error = pair.mean.get(row, column) - entry(pair, row, column, series, slope);
                misfit += pair.weight * error * error;
                for (int i = 0; i < 6; i++) {
                    wrench[i] += pair.weight * error * slope[i];
                }
            }
        }
        return misfit;
    }

    @Override
    public void stiffness(Pair pair, double[] block) {
        Arrays.fill(block, 0);
        double[] slope = new double[6];
        LoopSeries series = new LoopSeries();
        for (int entry = 0; entry < 9; entry++) {
            entry(pair, entry / 3, entry % 3, series, slope);
            for (int i = 0; i < 6; i++) {
                for (int j = 0; j < 6; j++) {
                    block[6 * i + j] += pair.weight * slope[i] * slope[j];
                }
            }
        }
    }

    /** Returns the matrix that the model expects at the nodes' present poses. */
    static Matrix3 model(Pair pair) {
        LoopSeries series = new LoopSeries();
        double[] unused = new double[6];
        return Matrix3.of((row, column) -> entry(pair, row, column, series, unused));
    }

    /** Returns one entry of the model's matrix, and writes its derivative by b's shift and turn. */
    private static double entry(Pair pair, int row, int column, LoopSeries f, double[] slope) {
        Node a = pair.a, b = pair.b;
        Subcoil ofA = a.coil.subcoils.get(column), ofB = b.coil.subcoils.get(row);
        Vector3 m = a.rotation.times(ofA.axis()), n = b.rotation.times(ofB.axis());
        Vector3 arm = b.rotation.times(ofB.centre());
        Vector3 between = b.position.plus(arm).minus(a.position).minus(a.rotation.times(ofA.centre()));
        double nearness = 1 / between.norm(), squared = nearness * nearness;
        Vector3 u = between.times(nearness);
        double c = n.dot(u), k = m.dot(u);
        double w = pair.coupling * ofA.gain() * ofB.gain() * squared * nearness;
        f.evaluate(c, k, n.dot(m), b.coil.sizeOf(ofB) * squared, a.coil.sizeOf(ofA) * squared);

        Vector3 byShift = f.byShift(u, n, m).times(w * nearness);
        Vector3 byTurn = n.cross(u.times(w * f.byC).plus(m.times(w * f.byG))).plus(arm.cross(byShift));
        Kernel.store(byShift, byTurn, slope);
        return w * f.value;
    }
}
