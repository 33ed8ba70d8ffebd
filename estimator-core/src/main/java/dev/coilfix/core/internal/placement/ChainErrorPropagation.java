package dev.coilfix.core.internal.placement;

import dev.coilfix.core.geometry.Vector3;
import dev.coilfix.core.internal.graph.GraphNode;

/**
 * Widens the error bars of agents at the end of a chain of fixes. A {@link SinglePairPoseFix} adds its errors to its known node's
 * as if they were independent, but an early link's turn swings all that follows it as one arm.
 */
public final class ChainErrorPropagation {
    private ChainErrorPropagation() {}

    public static void add(InitialPosePlacement placement) {
        for (GraphNode agent : placement.order()) {
            double extra = 0;
            // The fixes have each counted a turn's swing over the links beyond it one by one.
            double counted = 0;
            for (GraphNode end = agent; !end.anchor; end = placement.fixOf(end).known()) {
                SinglePairPoseFix fix = placement.fixOf(end);
                Vector3 arm = agent.centre().minus(end.centre()),
                        link = end.centre().minus(fix.known().centre());
                // A link's turn goes with a sideways error of its own end, much as if it turned about its middle.
                extra += fix.ownOrientationVariance() * (arm.dot(arm) + arm.dot(link) - counted) * 2 / 3;
                counted += link.dot(link);
            }
            agent.quality = extra > 0
                    ? agent.quality.withVariances(
                            agent.quality.positionVariance() + extra, agent.quality.orientationVariance())
                    : agent.quality;
        }
    }
}
