package dev.coilfix.core.internal.graph;

import dev.coilfix.core.geometry.Matrix3;
import dev.coilfix.core.geometry.Vector3;
import dev.coilfix.core.internal.LoopCouplingSeries;
import java.util.Arrays;

/**
 * The general measurement model, for calibrated coils, close loops and partial matrices. Each of the nine pairs of
 * subcoils is evaluated with the {@link LoopCouplingSeries}, using its own gains, axes, centres and radii.
 */
public enum SubcoilMeasurementModel implements MeasurementModel {
    INSTANCE;

    /** Each matrix entry is stored as its six derivatives followed by its value. */
    static final int VALUE = 6, STRIDE = 7;

    @Override
    public double gradient(NodePair pair, double[] gradient) {
        double[] entries = evaluate(pair);
        Arrays.fill(gradient, 0);
        double misfit = 0;
        for (int entry = 0; entry < 9; entry++) {
            double
                    error =
                            pair.entryScales[entry] * pair.mean.get(entry / 3, entry % 3)
                                    - entries[STRIDE * entry + VALUE],
                    weighted = pair.weight * error;
            misfit += weighted * error;
            for (int i = 0; i < 6; i++) {
                gradient[i] += weighted * entries[STRIDE * entry + i];
            }
        }
        return misfit;
    }

    @Override
    public void information(NodePair pair, double[] block) {
        double[] e = evaluate(pair);
        for (int i = 0; i < 6; i++) {
            for (int j = 0; j <= i; j++) {
                double sum = 0;
                for (int at = 0; at < 9 * STRIDE; at += STRIDE) {
                    sum += e[at + i] * e[at + j];
                }
                block[6 * i + j] = block[6 * j + i] = pair.weight * sum;
            }
        }
    }

    /** Returns the matrix that the model predicts in free space at the nodes' current poses. */
    public static Matrix3 predict(NodePair pair) {
        return unscaled(pair, evaluate(pair), STRIDE, VALUE);
    }

    /** Returns the values of some evaluated entries without their scales, and zero for the absent ones. */
    static Matrix3 unscaled(NodePair pair, double[] entries, int stride, int value) {
        return Matrix3.of((row, column) -> {
            double scale = pair.entryScales[3 * row + column];
            return scale == 0 ? 0 : entries[stride * (3 * row + column) + value] / scale;
        });
    }

    /**
     * Returns the predicted entries in row-major order, each with its derivatives with respect to b's translation and
     * rotation, and multiplied by its {@link NodePair#entryScales scale}. Using plain doubles instead of vectors makes
     * this twice as fast.
     */
    static double[] evaluate(NodePair pair) {
        LoopCouplingSeries f = pair.workspace.series;
        double[] entries = pair.workspace.entries, ofA = pair.a.rotatedSubcoils(), ofB = pair.b.rotatedSubcoils();
        Vector3 between = pair.b.position.minus(pair.a.position);
        for (int row = 0; row < 3; row++) {
            int b = PreparedCoil.PACKED_LENGTH * row;
            double nx = ofB[b],
                    ny = ofB[b + 1],
                    nz = ofB[b + 2],
                    armX = ofB[b + 3],
                    armY = ofB[b + 4],
                    armZ = ofB[b + 5];
            for (int column = 0; column < 3; column++) {
                int a = PreparedCoil.PACKED_LENGTH * column, at = STRIDE * (3 * row + column);
                double scale = pair.entryScales[3 * row + column];
                if (scale == 0) {
                    Arrays.fill(entries, at, at + STRIDE, 0);
                    continue;
                }
                double mx = ofA[a], my = ofA[a + 1], mz = ofA[a + 2];
                double ux = between.x() + armX - ofA[a + 3],
                        uy = between.y() + armY - ofA[a + 4],
                        uz = between.z() + armZ - ofA[a + 5];
                double inverseDistance = 1 / Math.sqrt(ux * ux + uy * uy + uz * uz),
                        squared = inverseDistance * inverseDistance;
                ux *= inverseDistance;
                uy *= inverseDistance;
                uz *= inverseDistance;
                double c = nx * ux + ny * uy + nz * uz,
                        k = mx * ux + my * uy + mz * uz,
                        g = nx * mx + ny * my + nz * mz;
                double x = ofB[b + PreparedCoil.SIZE] * squared, y = ofA[a + PreparedCoil.SIZE] * squared;
                f.evaluateFirstOrder(c, k, g, x, y);
                if (pair.needsSecondOrder) {
                    f.addSecondOrder(c, k, g, x, y);
                }
                double w = scale
                        * pair.coupling
                        * ofA[a + PreparedCoil.GAIN]
                        * ofB[b + PreparedCoil.GAIN]
                        * squared
                        * inverseDistance;
                double byC = w * f.byC, byK = w * f.byK, byG = w * f.byG, radial = w * f.byLogR - byC * c - byK * k;
                double shiftX = inverseDistance * (radial * ux + byC * nx + byK * mx);
                double shiftY = inverseDistance * (radial * uy + byC * ny + byK * my);
                double shiftZ = inverseDistance * (radial * uz + byC * nz + byK * mz);
                double tiltX = byC * ux + byG * mx, tiltY = byC * uy + byG * my, tiltZ = byC * uz + byG * mz;
                entries[at] = shiftX;
                entries[at + 1] = shiftY;
                entries[at + 2] = shiftZ;
                entries[at + 3] = ny * tiltZ - nz * tiltY + armY * shiftZ - armZ * shiftY;
                entries[at + 4] = nz * tiltX - nx * tiltZ + armZ * shiftX - armX * shiftZ;
                entries[at + 5] = nx * tiltY - ny * tiltX + armX * shiftY - armY * shiftX;
                entries[at + VALUE] = w * f.value;
            }
        }
        return entries;
    }
}
