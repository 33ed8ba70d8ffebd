/**
 * Statistics of how well each link has fitted over time, and of where the agents were when links were rejected. Start
 * at {@code LinkHealthMonitor}.
 */
@NullMarked
package dev.coilfix.server.health.link;

import org.jspecify.annotations.NullMarked;
