/**
 * Site and tool calibration. This package holds the steps that the server and the command line share. Start at
 * {@link dev.coilfix.server.calibration.SiteCalibrationResult}, which turns a site and its frames into a calibrated site. The
 * subpackage {@code job} runs that as a background job, and {@code pivot} serves the calibration of tool tips.
 */
@NullMarked
package dev.coilfix.server.calibration;

import org.jspecify.annotations.NullMarked;
