package dev.coilfix.core.internal.placement;

import dev.coilfix.core.geometry.Vector3;
import dev.coilfix.core.internal.graph.GraphNode;

/**
 * Increases the position variance of agents that were placed through a chain of other agents. A
 * {@link SinglePairPoseFix} adds its errors to its known node's as if they were independent, but a rotation error in an
 * early link moves everything after it as one lever arm.
 */
public final class ChainErrorPropagation {
    private ChainErrorPropagation() {}

    public static void add(InitialPosePlacement placement) {
        for (GraphNode agent : placement.order()) {
            double extra = 0;
            // The fixes have already counted each rotation error over every later link separately. This is the sum of
            // those links' squared lengths.
            double counted = 0;
            for (GraphNode end = agent;
                    placement.hasFix(end);
                    end = placement.fixOf(end).known()) {
                SinglePairPoseFix fix = placement.fixOf(end);
                Vector3 arm = agent.centre().minus(end.centre()),
                        link = end.centre().minus(fix.known().centre());
                // A link's rotation error is correlated with a sideways error of its own end, much as if the link
                // rotated about its midpoint.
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
