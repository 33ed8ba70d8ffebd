/**
 * The implementation of the estimators, and the mathematics that they share with calibration. Classes here and in the
 * subpackages are public only so that other packages of this library can use them, and may change in any release.
 *
 * <p>The subpackages are layers, and each uses only earlier ones: {@code linalg} (block matrices),
 * {@code environment} (the fields of a building's conductors), {@code graph} (one frame's nodes, links and measurement
 * models), {@code solver} (least squares), {@code placement} (initial poses and mirror images) and {@code outlier}
 * (outlier rejection). {@code tracking} (the Kalman filter) uses none of the others.
 */
@NullMarked
package dev.coilfix.core.internal;

import org.jspecify.annotations.NullMarked;
