package dev.coilfix.core.internal.graph;

import dev.coilfix.core.geometry.Matrix3;
import dev.coilfix.core.geometry.Vector3;
import dev.coilfix.core.internal.LoopCouplingSeries;
import dev.coilfix.core.internal.Matrix3Algebra;
import dev.coilfix.core.internal.linalg.BlockAccumulator;

/**
 * Ideal loops that are far enough apart for the first order of the {@link LoopCouplingSeries}. This finds the same
 * minimum as the {@link SubcoilMeasurementModel} in a fraction of the time, because the nine entries share one distance
 * and one direction.
 *
 * <p>In the series' notation, with x and y scaled by -1/16 and t = x c^2 + y k^2, the first order simplifies to c k
 * (1.5 - 45 (x + y) + 105 t) + g (-0.5 + 9 (x + y) - 45 t).
 */
enum FarLoopMeasurementModel implements MeasurementModel {
    INSTANCE;

    /** Below this ratio, the dipole's information matrix is accurate to a few per cent. */
    private static final double MAX_SQUARED_RADIUS_RATIO = 0.005;

    static boolean appliesTo(NodePair pair) {
        return pair.squaredRadiusRatio < MAX_SQUARED_RADIUS_RATIO && !pair.needsSecondOrder;
    }

    @Override
    public double gradient(NodePair pair, double[] gradient) {
        Vector3 between = pair.b.position.minus(pair.a.position);
        double inverseDistance = 1 / between.norm(), squared = inverseDistance * inverseDistance;
        Vector3 u = between.times(inverseDistance);
        double w = pair.coupling * squared * inverseDistance;
        double x = -pair.b.coil.size * squared / 16, y = -pair.a.coil.size * squared / 16;

        // These sum the error times the model's derivatives. They are plain doubles because the JIT allocates a vector
        // that is carried from one loop iteration to the next. Force and torque are the translation and rotation parts
        // of the gradient.
        double squaredError = 0, alongU = 0, forceX = 0, forceY = 0, forceZ = 0, torqueX = 0, torqueY = 0, torqueZ = 0;
        for (int row = 0; row < 3; row++) {
            Matrix3 axesB = pair.b.rotation, axesA = pair.a.rotation;
            double nx = axesB.get(0, row), ny = axesB.get(1, row), nz = axesB.get(2, row);
            double c = nx * u.x() + ny * u.y() + nz * u.z();
            double byC = 0, turnX = 0, turnY = 0, turnZ = 0;
            for (int column = 0; column < 3; column++) {
                double mx = axesA.get(0, column), my = axesA.get(1, column), mz = axesA.get(2, column);
                double k = mx * u.x() + my * u.y() + mz * u.z(), g = nx * mx + ny * my + nz * mz;
                double t = x * c * c + y * k * k, byT = 105 * c * k - 45 * g;
                double radial = 1.5 - 45 * (x + y) + 105 * t, parallel = -0.5 + 9 * (x + y) - 45 * t;
                double model = c * k * radial + g * parallel, error = pair.mean.get(row, column) - w * model;
                double byK = error * (c * radial + 2 * y * k * byT), byG = error * parallel;
                squaredError += error * error;
                byC += error * (k * radial + 2 * x * c * byT);
                alongU += error * (3 * c * k - g - 5 * model) - byK * k;
                forceX += byK * mx;
                forceY += byK * my;
                forceZ += byK * mz;
                turnX += byG * mx;
                turnY += byG * my;
                turnZ += byG * mz;
            }
            Vector3 torque = new Vector3(nx, ny, nz).cross(new Vector3(turnX, turnY, turnZ).plus(u.times(byC)));
            alongU -= byC * c;
            forceX += byC * nx;
            forceY += byC * ny;
            forceZ += byC * nz;
            torqueX += torque.x();
            torqueY += torque.y();
            torqueZ += torque.z();
        }
        Vector3 force = new Vector3(forceX, forceY, forceZ).plus(u.times(alongU));
        Matrix3Algebra.store(
                force.times(pair.weight * w * inverseDistance),
                new Vector3(torqueX, torqueY, torqueZ).times(pair.weight * w),
                gradient,
                0);
        return pair.weight * squaredError;
    }

    @Override
    public void information(NodePair pair, double[] block) {
        DipoleMeasurementModel.INSTANCE.information(pair, block);
    }

    @Override
    public void addInformation(NodePair pair, PairWorkspace workspace, BlockAccumulator matrix) {
        DipoleMeasurementModel.INSTANCE.addInformation(pair, workspace, matrix);
    }
}
