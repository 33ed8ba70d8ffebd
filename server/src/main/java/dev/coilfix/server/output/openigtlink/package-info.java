/** Poses for 3D Slicer and PLUS, as OpenIGTLink messages. */
@NullMarked
package dev.coilfix.server.output.openigtlink;

import org.jspecify.annotations.NullMarked;
