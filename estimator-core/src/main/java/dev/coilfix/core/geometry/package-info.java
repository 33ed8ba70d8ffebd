/** Small immutable values for places and turns. Frames are right-handed, lengths are metres, angles are radians. */
@NullMarked
package dev.coilfix.core.geometry;

import org.jspecify.annotations.NullMarked;
