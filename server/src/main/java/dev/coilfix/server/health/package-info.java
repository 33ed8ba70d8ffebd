/** Diagnosis of a running site: its pipeline's activity, the fit of its links, and anchors that have moved. */
@NullMarked
package dev.coilfix.server.health;

import org.jspecify.annotations.NullMarked;
