/**
 * The steps from a frame to poses, without threads or Spring. The pipeline, the solve route and the command line all
 * use them through {@link dev.coilfix.server.pipeline.solve.FrameSolver}.
 */
@NullMarked
package dev.coilfix.server.pipeline.solve;

import org.jspecify.annotations.NullMarked;
