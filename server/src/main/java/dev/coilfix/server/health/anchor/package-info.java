/** Detects anchors that have been bumped or have drifted, from live frames. Start at {@code AnchorHealthMonitor}. */
@NullMarked
package dev.coilfix.server.health.anchor;

import org.jspecify.annotations.NullMarked;
