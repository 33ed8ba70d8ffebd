/** Keeps a device connected and scanning on a thread of its own, and tells how it is doing. */
@NullMarked
package dev.coilfix.hardware.poll;

import org.jspecify.annotations.NullMarked;
