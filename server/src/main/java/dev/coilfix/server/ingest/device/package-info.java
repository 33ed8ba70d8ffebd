/** The instruments that the config file declares: reading their entries, feeding their sites, and showing their state. */
@NullMarked
package dev.coilfix.server.ingest.device;

import org.jspecify.annotations.NullMarked;
