package dev.coilfix.core.internal.placement;

import dev.coilfix.core.internal.graph.GraphNode;
import dev.coilfix.core.internal.graph.LinkGraph;
import dev.coilfix.core.internal.graph.NodePair;

/**
 * Lets the closed form work in a building. The distortion changes slowly with the poses, so rough poses are enough to
 * predict it and to subtract it. The agents can then be placed again, more accurately.
 */
public final class DistortionRemoval {
    /**
     * If a pair's ends were located from readings that were wrong by some fraction, its predicted distortion is wrong
     * by about this many times that fraction.
     */
    private static final double ERROR_GROWTH = 4;

    private DistortionRemoval() {}

    /**
     * Removes the distortion at the poses of a rough placement.
     *
     * @return the largest error, as a fraction of the signal, that is left in a pair from which an agent was placed
     */
    static double afterPlacement(LinkGraph graph, InitialPosePlacement rough) {
        graph.removeDistortion();
        // The link that placed an agent was wrong by about as much as its correction has just changed.
        double[] readingErrors = new double[graph.nodeCount()];
        for (GraphNode agent : rough.order()) {
            SinglePairPoseFix fix = rough.fixOf(agent);
            double own = fix.pair().distortion().lastChange(), inherited = readingErrors[fix.known().index];
            readingErrors[agent.index] = Math.sqrt(own * own + inherited * inherited);
        }
        setRemainingErrors(graph, readingErrors);
        double worst = 0;
        for (GraphNode agent : rough.order()) {
            worst = Math.max(worst, rough.fixOf(agent).pair().distortionError());
        }
        return worst;
    }

    /** Removes the distortion at the poses of a least-squares fit, which later placements then start from. */
    public static void afterFit(LinkGraph graph) {
        graph.removeDistortion();
        double[] readingErrors = new double[graph.nodeCount()];
        for (GraphNode agent : graph.agents) {
            double misfit = 0, signal = Double.MIN_NORMAL;
            for (NodePair pair : agent.pairs) {
                if (pair.isActive()) {
                    misfit += pair.misfit;
                    signal += pair.effectiveSquaredSnr();
                }
            }
            readingErrors[agent.index] = misfit < signal ? Math.sqrt(misfit / signal) : 1;
        }
        setRemainingErrors(graph, readingErrors);
        graph.distortionIsFromFit = true;
    }

    private static void setRemainingErrors(LinkGraph graph, double[] readingErrors) {
        for (NodePair pair : graph.pairs) {
            if (pair.a.placed && pair.b.placed) {
                pair.distortion()
                        .trustWithin(Math.min(
                                1, ERROR_GROWTH * (readingErrors[pair.a.index] + readingErrors[pair.b.index])));
            }
        }
    }
}
