/** Vector network analysers, one class to a protocol. Each reads transmissions at one frequency, and knows no coil. */
@NullMarked
package dev.coilfix.hardware.vna;

import org.jspecify.annotations.NullMarked;
