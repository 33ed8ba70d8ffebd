/** Site documents: their form, their rules, their storage and their routes. */
@NullMarked
package dev.coilfix.server.site;

import org.jspecify.annotations.NullMarked;
