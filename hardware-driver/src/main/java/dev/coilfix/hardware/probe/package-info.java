/** Finds out what is on a port, with questions that change nothing. */
@NullMarked
package dev.coilfix.hardware.probe;

import org.jspecify.annotations.NullMarked;
