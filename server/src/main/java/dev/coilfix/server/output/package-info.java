/** Where poses go. */
@NullMarked
package dev.coilfix.server.output;

import org.jspecify.annotations.NullMarked;
