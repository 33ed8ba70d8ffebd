/** The error bound over a site's volume, for planning where anchors go. */
@NullMarked
package dev.coilfix.server.site.coverage;

import org.jspecify.annotations.NullMarked;
