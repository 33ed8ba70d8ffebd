/** From a site's frames to estimates: the steps that the server and the command line share. */
@NullMarked
package dev.coilfix.server.pipeline.solve;

import org.jspecify.annotations.NullMarked;
