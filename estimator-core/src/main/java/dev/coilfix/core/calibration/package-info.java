/**
 * Finds anchor poses and coil values from measured frames. {@link dev.coilfix.core.calibration.Calibrator} lists the
 * steps.
 */
@NullMarked
package dev.coilfix.core.calibration;

import org.jspecify.annotations.NullMarked;
