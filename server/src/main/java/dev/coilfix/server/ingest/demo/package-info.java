/** A simulated site whose agents move, for trying Coilfix out. */
@NullMarked
package dev.coilfix.server.ingest.demo;

import org.jspecify.annotations.NullMarked;
