/** Calibration jobs: gathering their frames, running them in the background, keeping them, and applying them. */
@NullMarked
package dev.coilfix.server.calibration.job;

import org.jspecify.annotations.NullMarked;
