/** Switches that connect a two-port analyser to one pair of subcoils at a time, one class to a protocol. */
@NullMarked
package dev.coilfix.hardware.relay;

import org.jspecify.annotations.NullMarked;
