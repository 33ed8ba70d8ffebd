/** Touchstone files of versions 1 and 2, read at one frequency and turned into links. */
@NullMarked
package dev.coilfix.hardware.touchstone;

import org.jspecify.annotations.NullMarked;
