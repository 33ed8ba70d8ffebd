/** Finds a tool's tip, from uploaded frames or from the live ones. */
@NullMarked
package dev.coilfix.server.pivot;

import org.jspecify.annotations.NullMarked;
