/** What is known before any measurement: the coils, where the anchors are, and the noise level. */
@NullMarked
package dev.coilfix.core.network;

import org.jspecify.annotations.NullMarked;
