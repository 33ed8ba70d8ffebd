/**
 * Small immutable values for positions and rotations. Start with {@link dev.coilfix.core.geometry.Pose}. Frames are
 * right-handed, lengths are in metres, and angles are in radians.
 */
@NullMarked
package dev.coilfix.core.geometry;

import org.jspecify.annotations.NullMarked;
