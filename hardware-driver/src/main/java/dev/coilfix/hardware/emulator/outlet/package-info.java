/** Puts an emulator where a driver finds a real instrument: on a serial port, or on a TCP port of the loopback. */
@NullMarked
package dev.coilfix.hardware.emulator.outlet;

import org.jspecify.annotations.NullMarked;
