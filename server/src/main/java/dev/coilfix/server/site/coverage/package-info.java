/**
 * Maps of the position error bound over a site's volume, for planning where to put anchors. Start with
 * {@link CoverageMap}.
 */
@NullMarked
package dev.coilfix.server.site.coverage;

import org.jspecify.annotations.NullMarked;
