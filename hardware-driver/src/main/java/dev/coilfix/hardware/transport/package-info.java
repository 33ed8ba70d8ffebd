/** Bytes to and from an instrument, over a serial port or TCP. Nothing here knows what they mean. */
@NullMarked
package dev.coilfix.hardware.transport;

import org.jspecify.annotations.NullMarked;
