package dev.coilfix.core.estimation;

import dev.coilfix.core.geometry.Vector3;

/**
 * Widens the error bars of agents at the end of a chain of fixes. A {@link PairFix} adds its errors to its known node's
 * as if they were independent, but an early link's turn swings all that follows it as one arm.
 */
final class ChainError {
    private ChainError() {}

    static void add(Placement placement) {
        for (Node agent : placement.order()) {
            double extra = 0;
            // The fixes have each counted a turn's swing over the links beyond it one by one.
            double counted = 0;
            for (Node end = agent; !end.anchor; end = placement.fixOf(end).known()) {
                PairFix fix = placement.fixOf(end);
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
