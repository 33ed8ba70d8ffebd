package dev.coilfix.server.pipeline;

import dev.coilfix.core.estimation.Solution;
import dev.coilfix.server.frame.Frame;
import dev.coilfix.server.pipeline.solve.SolverInput;

/**
 * Something that looks at the frames that pipelines take in. Every bean of this type gets them all. One site's calls
 * come in order and never at once, on the pipeline's own threads, so they must not block.
 */
public interface FrameObserver {
    /** Takes a frame as it was sent, and the scene that it is solved in. */
    default void onFrame(Frame frame, SolverInput input) {}

    /** Takes a scene's refined solution, unless its refinement was skipped. These calls may overlap with the others. */
    default void onRefined(SolverInput input, Solution solution) {}
}
