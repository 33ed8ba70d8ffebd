/**
 * Tracks which agents are in which of a site's zones, and publishes an event for each entry and exit. Start at
 * {@code ZoneOccupancy}.
 */
@NullMarked
package dev.coilfix.server.output.zone;

import org.jspecify.annotations.NullMarked;
