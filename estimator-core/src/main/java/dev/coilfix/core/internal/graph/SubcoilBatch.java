package dev.coilfix.core.internal.graph;

import static dev.coilfix.core.internal.graph.PreparedCoil.GAIN;
import static dev.coilfix.core.internal.graph.PreparedCoil.PACKED_LENGTH;
import static dev.coilfix.core.internal.graph.PreparedCoil.SIZE;
import static dev.coilfix.core.internal.graph.SubcoilMeasurementModel.STRIDE;
import static dev.coilfix.core.internal.graph.SubcoilMeasurementModel.VALUE;

import dev.coilfix.core.geometry.Vector3;
import dev.coilfix.core.internal.LoopCouplingBatch;
import dev.coilfix.core.internal.Matrix3Algebra;
import dev.coilfix.core.internal.ScratchPool;
import java.util.Arrays;

/**
 * Evaluates the {@link SubcoilMeasurementModel} for several pairs together, so that the costly part of it runs in the
 * vectorised loops of a {@link LoopCouplingBatch}. Each measured entry takes one index there.
 */
final class SubcoilBatch {
    /** With more pairs, the arrays would not fit in the processor's fastest cache. */
    static final int MAX_PAIRS = 24;

    private static final ScratchPool<SubcoilBatch> POOL = new ScratchPool<>();

    private final LoopCouplingBatch loops;
    private int next;

    SubcoilBatch(int pairs) {
        loops = new LoopCouplingBatch(9 * pairs);
    }

    /** Returns a batch with room for {@link #MAX_PAIRS}. */
    static SubcoilBatch borrow() {
        SubcoilBatch batch = POOL.take();
        return batch != null ? batch : new SubcoilBatch(MAX_PAIRS);
    }

    void giveBack() {
        POOL.giveBack(this);
    }

    /** Evaluates the first pairs of an array. One of the methods that write must then be called for each in turn. */
    void evaluate(NodePair[] pairs, int count) {
        next = 0;
        for (int i = 0; i < count; i++) {
            add(pairs[i]);
        }
        loops.evaluateFirstOrder(next);
        next = 0;
    }

    private void add(NodePair pair) {
        double[] ofA = pair.a.rotatedSubcoils(), ofB = pair.b.rotatedSubcoils(), scales = pair.entryScales;
        Vector3 from = pair.a.position, to = pair.b.position;
        int i = next;
        for (int row = 0; row < 3; row++) {
            int b = PACKED_LENGTH * row;
            double nx = ofB[b], ny = ofB[b + 1], nz = ofB[b + 2], size = ofB[b + SIZE];
            double x = to.x() - from.x() + ofB[b + 3],
                    y = to.y() - from.y() + ofB[b + 4],
                    z = to.z() - from.z() + ofB[b + 5];
            for (int column = 0; column < 3; column++) {
                if (scales[3 * row + column] != 0) {
                    int a = PACKED_LENGTH * column;
                    double mx = ofA[a], my = ofA[a + 1], mz = ofA[a + 2];
                    double dx = x - ofA[a + 3], dy = y - ofA[a + 4], dz = z - ofA[a + 5];
                    loops.set(
                            i++,
                            dx * dx + dy * dy + dz * dz,
                            nx * dx + ny * dy + nz * dz,
                            mx * dx + my * dy + mz * dz,
                            nx * mx + ny * my + nz * mz,
                            size,
                            ofA[a + SIZE]);
                }
            }
        }
        next = i;
    }

    /** Writes the next pair's entries, laid out as {@link SubcoilMeasurementModel#evaluate} describes. */
    void writeEntries(NodePair pair, double[] entries) {
        double[] ofA = pair.a.rotatedSubcoils(), ofB = pair.b.rotatedSubcoils(), scales = pair.entryScales;
        Vector3 from = pair.a.position, to = pair.b.position;
        int i = completeSeries(pair);
        double[] values = loops.value,
                alongOffsets = loops.alongOffset,
                byPs = loops.byP,
                byQs = loops.byQ,
                byGs = loops.byG;
        for (int row = 0; row < 3; row++) {
            int b = PACKED_LENGTH * row;
            double nx = ofB[b], ny = ofB[b + 1], nz = ofB[b + 2], rowGain = pair.coupling * ofB[b + GAIN];
            double armX = ofB[b + 3], armY = ofB[b + 4], armZ = ofB[b + 5];
            double x = to.x() - from.x() + armX, y = to.y() - from.y() + armY, z = to.z() - from.z() + armZ;
            for (int column = 0; column < 3; column++) {
                int a = PACKED_LENGTH * column, at = STRIDE * (3 * row + column);
                double scale = scales[3 * row + column];
                if (scale == 0) {
                    Arrays.fill(entries, at, at + STRIDE, 0);
                    continue;
                }
                double mx = ofA[a], my = ofA[a + 1], mz = ofA[a + 2], gain = scale * rowGain * ofA[a + GAIN];
                double dx = x - ofA[a + 3], dy = y - ofA[a + 4], dz = z - ofA[a + 5];
                double along = gain * alongOffsets[i], byP = gain * byPs[i];
                double byQ = gain * byQs[i], byG = gain * byGs[i], value = gain * values[i++];
                double shiftX = along * dx + byP * nx + byQ * mx;
                double shiftY = along * dy + byP * ny + byQ * my;
                double shiftZ = along * dz + byP * nz + byQ * mz;
                double tiltX = byP * dx + byG * mx, tiltY = byP * dy + byG * my, tiltZ = byP * dz + byG * mz;
                entries[at] = shiftX;
                entries[at + 1] = shiftY;
                entries[at + 2] = shiftZ;
                entries[at + 3] = (ny * tiltZ - nz * tiltY) + (armY * shiftZ - armZ * shiftY);
                entries[at + 4] = (nz * tiltX - nx * tiltZ) + (armZ * shiftX - armX * shiftZ);
                entries[at + 5] = (nx * tiltY - ny * tiltX) + (armX * shiftY - armY * shiftX);
                entries[at + VALUE] = value;
            }
        }
        next = i;
    }

    /** Does what {@link MeasurementModel#gradient} does for the next pair in free space, without forming a Jacobian. */
    double writeGradient(NodePair pair, double[] scratch, double[] gradient) {
        double[] ofA = pair.a.rotatedSubcoils(), ofB = pair.b.rotatedSubcoils(), scales = pair.entryScales;
        Vector3 from = pair.a.position, to = pair.b.position;
        Matrix3Algebra.store(pair.mean, scratch, 0);
        int i = completeSeries(pair);
        double[] values = loops.value,
                alongOffsets = loops.alongOffset,
                byPs = loops.byP,
                byQs = loops.byQ,
                byGs = loops.byG;
        double squaredError = 0, forceX = 0, forceY = 0, forceZ = 0, torqueX = 0, torqueY = 0, torqueZ = 0;
        for (int row = 0; row < 3; row++) {
            int b = PACKED_LENGTH * row;
            double armX = ofB[b + 3], armY = ofB[b + 4], armZ = ofB[b + 5], rowGain = pair.coupling * ofB[b + GAIN];
            double x = to.x() - from.x() + armX, y = to.y() - from.y() + armY, z = to.z() - from.z() + armZ;
            double alongAxis = 0, shiftX = 0, shiftY = 0, shiftZ = 0, tiltX = 0, tiltY = 0, tiltZ = 0;
            for (int column = 0; column < 3; column++) {
                double scale = scales[3 * row + column];
                if (scale != 0) {
                    int a = PACKED_LENGTH * column;
                    double mx = ofA[a], my = ofA[a + 1], mz = ofA[a + 2], gain = scale * rowGain * ofA[a + GAIN];
                    double dx = x - ofA[a + 3], dy = y - ofA[a + 4], dz = z - ofA[a + 5];
                    double error = scale * scratch[3 * row + column] - gain * values[i], factor = gain * error;
                    double along = factor * alongOffsets[i], byP = factor * byPs[i];
                    double byQ = factor * byQs[i], byG = factor * byGs[i++];
                    squaredError += error * error;
                    alongAxis += byP;
                    shiftX += along * dx + byQ * mx;
                    shiftY += along * dy + byQ * my;
                    shiftZ += along * dz + byQ * mz;
                    tiltX += byP * dx + byG * mx;
                    tiltY += byP * dy + byG * my;
                    tiltZ += byP * dz + byG * mz;
                }
            }
            double nx = ofB[b], ny = ofB[b + 1], nz = ofB[b + 2];
            shiftX += alongAxis * nx;
            shiftY += alongAxis * ny;
            shiftZ += alongAxis * nz;
            forceX += shiftX;
            forceY += shiftY;
            forceZ += shiftZ;
            torqueX += (ny * tiltZ - nz * tiltY) + (armY * shiftZ - armZ * shiftY);
            torqueY += (nz * tiltX - nx * tiltZ) + (armZ * shiftX - armX * shiftZ);
            torqueZ += (nx * tiltY - ny * tiltX) + (armX * shiftY - armY * shiftX);
        }
        next = i;
        Matrix3Algebra.store(
                new Vector3(forceX, forceY, forceZ).times(pair.weight),
                new Vector3(torqueX, torqueY, torqueZ).times(pair.weight),
                gradient,
                0);
        return pair.weight * squaredError;
    }

    /** Adds the second order to the next pair if it needs it, and returns the index of its first entry. */
    private int completeSeries(NodePair pair) {
        if (pair.needsSecondOrder) {
            int end = next;
            for (double scale : pair.entryScales) {
                end += scale == 0 ? 0 : 1;
            }
            loops.addSecondOrder(next, end);
        }
        return next;
    }
}
