/** Poses as they leave the server and the command line. */
@NullMarked
package dev.coilfix.server.format.pose;

import org.jspecify.annotations.NullMarked;
