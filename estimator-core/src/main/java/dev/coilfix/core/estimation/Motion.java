package dev.coilfix.core.estimation;

import dev.coilfix.core.geometry.Vector3;
import dev.coilfix.core.internal.tracking.PoseKalmanFilter;

/**
 * How an agent moves, along the site's axes.
 *
 * @param velocity in metres a second
 * @param turnRate in radians a second, about its own direction
 * @param velocityError the expected RMS error of the velocity
 * @param turnRateError the same for the turn rate
 * @param moving whether links are to be corrected for it: the two differ from zero by more than noise explains, and the
 *     frames come often enough to forecast them
 */
public record Motion(Vector3 velocity, Vector3 turnRate, double velocityError, double turnRateError, boolean moving) {
    /** What a hand may be doing, when nothing is known. */
    static final Motion UNKNOWN = new Motion(
            Vector3.ZERO, Vector3.ZERO, PoseKalmanFilter.INITIAL_SPEED, PoseKalmanFilter.INITIAL_TURN_RATE, false);
}
