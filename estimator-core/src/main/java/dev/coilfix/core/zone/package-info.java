/** Regions of a site, and when an agent counts as being in one. */
@NullMarked
package dev.coilfix.core.zone;

import org.jspecify.annotations.NullMarked;
