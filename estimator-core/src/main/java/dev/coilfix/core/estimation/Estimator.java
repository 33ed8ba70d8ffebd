package dev.coilfix.core.estimation;

import dev.coilfix.core.measurement.Link;
import java.util.List;

/** Turns one frame of readings into poses. Estimators are immutable and safe to share between threads. */
public interface Estimator {
    /** Locates every agent that the network lists or the links name. */
    default Solution locate(List<Link> links) {
        return locate(links, Solution.EMPTY);
    }

    /**
     * Locates every agent that the network lists or the links name.
     *
     * @param previous recent poses, which have two uses. They choose between mirror images that the links and bounds
     *     cannot tell apart. If they come from a {@link Tracker}, their velocities also correct the links that have an
     *     age for the agents' motion. If they {@link Solution#forFrameAt know the frame's time}, an agent can recover
     *     from a wrong mirror image
     */
    Solution locate(List<Link> links, Solution previous);
}
