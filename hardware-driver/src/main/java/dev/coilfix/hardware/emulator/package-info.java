/**
 * Byte-level emulators of the supported instruments and switches, including their quirks, with readings from the
 * simulator. Start with {@link Emulation}, which assembles a whole device.
 */
@NullMarked
package dev.coilfix.hardware.emulator;

import org.jspecify.annotations.NullMarked;
