/** The routes that take frames. */
@NullMarked
package dev.coilfix.server.ingest.http;

import org.jspecify.annotations.NullMarked;
