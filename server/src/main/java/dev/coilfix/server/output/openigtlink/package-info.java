/** Sends poses to OpenIGTLink clients such as 3D Slicer and PLUS. Start at {@code OpenIgtLinkServer}. */
@NullMarked
package dev.coilfix.server.output.openigtlink;

import org.jspecify.annotations.NullMarked;
