/**
 * Turns each site's frames into published poses. Sources hand frames to the {@link
 * dev.coilfix.server.pipeline.FrameIntake}. Start reading at {@link dev.coilfix.server.pipeline.SitePipeline}, which
 * lists the steps.
 */
@NullMarked
package dev.coilfix.server.pipeline;

import org.jspecify.annotations.NullMarked;
