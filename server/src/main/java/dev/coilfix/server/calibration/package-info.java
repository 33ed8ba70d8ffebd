/** From a site and its frames to a calibrated site and its report: the steps that the server and the command line share. */
@NullMarked
package dev.coilfix.server.calibration;

import org.jspecify.annotations.NullMarked;
