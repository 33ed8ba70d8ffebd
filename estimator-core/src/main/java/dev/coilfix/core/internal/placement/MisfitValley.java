package dev.coilfix.core.internal.placement;

import static java.util.Objects.requireNonNull;

import dev.coilfix.core.geometry.Matrix3;
import dev.coilfix.core.geometry.Rotation;
import dev.coilfix.core.geometry.Vector3;
import dev.coilfix.core.internal.Matrix3Algebra;
import dev.coilfix.core.internal.linalg.PoseCovarianceMatrix;
import dev.coilfix.core.internal.placement.SingleAgentFit.Minimum;
import java.util.Optional;

/**
 * The line through a minimum along which the misfit rises most slowly.
 *
 * @param direction the direction in which the minimum's position is least certain
 * @param turnPerMetre the rotation vector that best makes up for a move in that direction
 */
record MisfitValley(Minimum minimum, Vector3 direction, Vector3 turnPerMetre) {
    /** A valley bends, so it is followed in strides of at most this fraction of the range. */
    private static final double MAX_STRIDE = 0.1;

    static MisfitValley through(Minimum minimum) {
        PoseCovarianceMatrix covariance = requireNonNull(minimum.quality().covariance());
        Matrix3 ofPosition = Matrix3.of(covariance::get),
                turnWithPosition = Matrix3.of((row, column) -> covariance.get(3 + row, column));
        Vector3 direction = Matrix3Algebra.column(Matrix3Algebra.principalDirections(ofPosition), 0);
        Vector3 turnPerMetre = turnWithPosition.times(direction).times(1 / direction.dot(ofPosition.times(direction)));
        return new MisfitValley(minimum, direction, turnPerMetre);
    }

    /** Returns the same line, reversed if it would otherwise point against a heading. */
    MisfitValley facing(Vector3 heading) {
        return direction.dot(heading) >= 0
                ? this
                : new MisfitValley(minimum, direction.times(-1), turnPerMetre.times(-1));
    }

    /**
     * Follows the valley's floor for a distance, and returns the pose there. It returns nothing if the cost reaches a
     * limit on the way.
     */
    Optional<Minimum> follow(SingleAgentFit fit, double distance, double maxCost) {
        double stride = Math.min(distance, MAX_STRIDE * minimum.range());
        return fit.refineAcross(direction, positionAt(stride), rotationAt(stride))
                .filter(next -> next.cost() < maxCost)
                .flatMap(next -> stride < distance
                        ? through(next).facing(direction).follow(fit, distance - stride, maxCost)
                        : Optional.of(next));
    }

    Vector3 positionAt(double distance) {
        return minimum.position().plus(direction.times(distance));
    }

    Matrix3 rotationAt(double distance) {
        return Rotation.fromRotationVector(turnPerMetre.times(distance))
                .matrix()
                .times(minimum.rotation());
    }
}
