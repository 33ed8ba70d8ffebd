/** Keeps track of which agents are in which of a site's zones, and tells of each change. */
@NullMarked
package dev.coilfix.server.output.zone;

import org.jspecify.annotations.NullMarked;
