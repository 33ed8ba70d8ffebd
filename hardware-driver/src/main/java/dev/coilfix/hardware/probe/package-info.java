/**
 * Detects which instrument is on a port, using only queries that change no settings. {@link Probe} is the only class.
 */
@NullMarked
package dev.coilfix.hardware.probe;

import org.jspecify.annotations.NullMarked;
