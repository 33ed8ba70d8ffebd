/**
 * Pivot calibration of a tool's tip over HTTP, from uploaded or live frames. Start at
 * {@code PivotCalibrationController}.
 */
@NullMarked
package dev.coilfix.server.calibration.pivot;

import org.jspecify.annotations.NullMarked;
