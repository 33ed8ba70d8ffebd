/** How well each link has fitted over time, and where the agents were when links did not. */
@NullMarked
package dev.coilfix.server.health.link;

import org.jspecify.annotations.NullMarked;
