/** Watches live frames for anchors that have been bumped or have drifted. */
@NullMarked
package dev.coilfix.server.health.anchor;

import org.jspecify.annotations.NullMarked;
