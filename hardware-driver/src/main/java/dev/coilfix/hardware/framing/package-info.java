/** Cuts a stream of bytes into replies, within a deadline and a bound on their size. */
@NullMarked
package dev.coilfix.hardware.framing;

import org.jspecify.annotations.NullMarked;
