package dev.coilfix.core.internal.graph;

import dev.coilfix.core.geometry.Matrix3;
import dev.coilfix.core.geometry.Vector3;
import dev.coilfix.core.internal.Matrix3Algebra;
import dev.coilfix.core.internal.environment.FieldSample;

/**
 * The pose of a node at which the distortion of its links was last linearised. Sampling the environment is costly, and
 * the solver's later steps are so small that one linearisation serves them all.
 */
final class LinearisationPoint {
    /**
     * The node may move by this fraction of its clearance, or rotate by this many radians, before it needs a new point.
     * The error is then about a thousandth of the distortion.
     */
    private static final double MAX_STEP = 0.02;

    final FieldSample sample;

    /** The subcoils' moments along the site's axes, scaled by the coil's strength. */
    final Vector3[] moments = new Vector3[3];

    /** The subcoils' centres, relative to the node's position and to its centre, where the sample was taken. */
    final Vector3[] arms = new Vector3[3], offsets = new Vector3[3];

    /** The node's translation and rotation since it was here, as of the last call of {@link #follow}. */
    final double[] step = new double[6];

    /** Whether {@link #follow} has been called. Until then the step is zero, as it always is for an anchor. */
    boolean hasMoved;

    private final Vector3 position;
    private final Matrix3 rotation;

    LinearisationPoint(GraphNode node, PreparedEnvironment environment) {
        position = node.position;
        rotation = node.rotation;
        sample = environment.sample(node, true);
        Matrix3 all = rotation.times(node.coil.moments);
        for (int i = 0; i < 3; i++) {
            Vector3 centre = node.coil.subcoils.get(i).centre();
            moments[i] = Matrix3Algebra.column(all, i);
            arms[i] = rotation.times(centre);
            offsets[i] = rotation.times(centre.minus(node.coil.centre));
        }
    }

    /** Updates {@link #step} for the node's present pose, and returns whether the linearisation still holds there. */
    boolean follow(GraphNode node) {
        hasMoved = true;
        Vector3 shift = node.position.minus(position);
        Matrix3 turn = node.rotation.times(rotation.transposed());
        Matrix3Algebra.store(
                shift,
                new Vector3(turn.zy() - turn.yz(), turn.xz() - turn.zx(), turn.yx() - turn.xy()).times(0.5),
                step,
                0);
        // The trace of a small rotation is 3 less its squared angle.
        return shift.norm() <= MAX_STEP * sample.clearanceM && 3 - turn.trace() <= MAX_STEP * MAX_STEP;
    }
}
