/** Past poses and zone events: storing, querying and expiring them. */
@NullMarked
package dev.coilfix.server.history;

import org.jspecify.annotations.NullMarked;
