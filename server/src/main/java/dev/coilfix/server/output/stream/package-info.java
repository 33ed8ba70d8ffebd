/** The newest poses, and server-sent events. Subscribers read from a shared log, so none has a queue of its own. */
@NullMarked
package dev.coilfix.server.output.stream;

import org.jspecify.annotations.NullMarked;
