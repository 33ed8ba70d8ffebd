/**
 * Serves emulators on pseudo-terminals and loopback TCP ports, so that drivers connect to them as to real instruments.
 * Start with {@link Outlet}.
 */
@NullMarked
package dev.coilfix.hardware.emulator.outlet;

import org.jspecify.annotations.NullMarked;
