/** The order in which an analyser's subcoil pairs are read, and what turns its readings into links. */
@NullMarked
package dev.coilfix.hardware.scan;

import org.jspecify.annotations.NullMarked;
