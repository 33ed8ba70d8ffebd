/** The routes that take frames. */
@NullMarked
package dev.coilfix.server.ingest;

import org.jspecify.annotations.NullMarked;
