/** Frames of readings, and their JSON form. */
@NullMarked
package dev.coilfix.server.frame;

import org.jspecify.annotations.NullMarked;
