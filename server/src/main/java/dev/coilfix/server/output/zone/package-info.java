/**
 * Tracks which agents are in which of a site's zones, publishes an event for each entry and exit, and stores the
 * membership for the next start. Start at {@code ZoneOccupancy}.
 */
@NullMarked
package dev.coilfix.server.output.zone;

import org.jspecify.annotations.NullMarked;
