/**
 * What is known before any measurement: the coils, the anchors' poses, and the noise level. Start with
 * {@link dev.coilfix.core.network.Network}.
 */
@NullMarked
package dev.coilfix.core.network;

import org.jspecify.annotations.NullMarked;
