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
     * @param previous recent poses, used only to choose between mirror images that links and bounds cannot tell apart,
     *     and, if they are a {@link Tracker}'s, to correct links that have an age for the agents' motion
     */
    Solution locate(List<Link> links, Solution previous);
}
