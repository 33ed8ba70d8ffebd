/**
 * What is known before any measurement: the coils, the anchors' poses, the noise level, the conductors around the room
 * ({@link dev.coilfix.core.network.Environment}), and the correction to apply to each pose
 * ({@link dev.coilfix.core.network.OutputCorrection}). Start with {@link dev.coilfix.core.network.Network}.
 */
@NullMarked
package dev.coilfix.core.network;

import org.jspecify.annotations.NullMarked;
