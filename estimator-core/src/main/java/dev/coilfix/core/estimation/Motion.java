package dev.coilfix.core.estimation;

import dev.coilfix.core.geometry.Vector3;
import dev.coilfix.core.internal.tracking.PoseKalmanFilter;

/**
 * An agent's linear and angular velocity, along the site's axes.
 *
 * @param velocity in metres per second
 * @param turnRate the angular velocity: its direction is the axis, and its length is in radians per second
 * @param velocityError the expected RMS error of the velocity
 * @param turnRateError the expected RMS error of the turn rate
 * @param moving whether links should be corrected for this motion. That requires that the velocity or the turn rate
 *     differs from zero by more than noise explains, and that frames come often enough to predict them
 */
public record Motion(Vector3 velocity, Vector3 turnRate, double velocityError, double turnRateError, boolean moving) {
    /** The default when nothing is known: at rest, with errors as large as the typical motion of a hand. */
    static final Motion UNKNOWN = new Motion(
            Vector3.ZERO, Vector3.ZERO, PoseKalmanFilter.INITIAL_SPEED, PoseKalmanFilter.INITIAL_TURN_RATE, false);
}
