/**
 * Calibration jobs, which collect frames, calibrate a site in the background, and keep the result until it is applied.
 * Start at {@code CalibrationJobService}, which moves jobs through their states.
 */
@NullMarked
package dev.coilfix.server.calibration.job;

import org.jspecify.annotations.NullMarked;
