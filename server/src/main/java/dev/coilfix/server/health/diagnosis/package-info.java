/** Keeps a sample of each site's recent frames, and serves the library's diagnosis of them. */
@NullMarked
package dev.coilfix.server.health.diagnosis;

import org.jspecify.annotations.NullMarked;
