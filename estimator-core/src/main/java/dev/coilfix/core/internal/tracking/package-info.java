/** The Kalman filter behind the public {@code Tracker}: see {@code PoseKalmanFilter}. */
@NullMarked
package dev.coilfix.core.internal.tracking;

import org.jspecify.annotations.NullMarked;
