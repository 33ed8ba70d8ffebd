package dev.coilfix.server.pipeline;

import dev.coilfix.core.estimation.Solution;
import dev.coilfix.server.frame.Frame;
import dev.coilfix.server.pipeline.solve.SolverInput;

/**
 * Watches the frames that pass through the pipelines, as recordings and link health do. Every bean of this type sees
 * every site's frames. Each method is called in frame order and on the pipeline's threads, so it must not block.
 */
public interface FrameObserver {
    /** Takes a frame as it was sent, and what the estimators get after the frame window has been joined to it. */
    default void onFrame(Frame frame, SolverInput input) {}

    /**
     * Takes a frame's refined solution, unless its refinement was skipped. It may run at the same time as {@link
     * #onFrame} of a later frame.
     */
    default void onRefined(SolverInput input, Solution solution) {}
}
