/** Finds a tool's tip, from uploaded frames or from the live ones. */
@NullMarked
package dev.coilfix.server.calibration.pivot;

import org.jspecify.annotations.NullMarked;
