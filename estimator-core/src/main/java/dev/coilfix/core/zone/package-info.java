/**
 * Regions of a site, and the rule for when an agent counts as being in one. Start with
 * {@link dev.coilfix.core.zone.Zone}.
 */
@NullMarked
package dev.coilfix.core.zone;

import org.jspecify.annotations.NullMarked;
