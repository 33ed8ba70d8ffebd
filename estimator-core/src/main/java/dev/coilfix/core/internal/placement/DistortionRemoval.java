package dev.coilfix.core.internal.placement;

import dev.coilfix.core.internal.graph.GraphNode;
import dev.coilfix.core.internal.graph.LinkGraph;
import dev.coilfix.core.internal.graph.NodePair;
import dev.coilfix.core.internal.graph.PairDistortion;
import dev.coilfix.core.internal.graph.SampledNode;
import org.jspecify.annotations.Nullable;

/**
 * Lets the closed form work in a building. The distortion changes slowly with the poses, so a rough pose is enough to
 * predict it and to subtract it, and the closed form then gives a better pose. Each agent is corrected as soon as it is
 * placed, because uncorrected errors would add up along a chain of agents until their distortion could not be
 * predicted.
 */
public final class DistortionRemoval {
    /**
     * If a pair's ends were located from readings that were wrong by some fraction, its predicted distortion is wrong
     * by about this many times that fraction.
     */
    private static final double ERROR_GROWTH = 8;

    /** A pose is corrected again until the error that is left, as a fraction of the signal, is below this. */
    private static final double NEGLIGIBLE_ERROR = 0.002;

    /** Corrections that converge more slowly than this, or not at all, are taken to converge at this rate. */
    private static final double MAX_FEEDBACK = 0.9;

    private static final int MAX_CORRECTIONS = 8;

    /** A smaller correction, as a fraction of the signal, leaves an off-centre pair's best pose in the same minimum. */
    private static final double MAX_CHANGE_WITHOUT_SEARCH = 0.02;

    /**
     * A pair fits its right mirror image better, since the two have different distortions. That evidence is capped
     * below what decides by itself, because an error in the environment could give it too.
     */
    private static final double MAX_OWN_MISFIT = 20;

    private final LinkGraph graph;

    // By node index: the latest sample, and the error of the readings that gave the sampled pose, as a fraction of the
    // signal.
    private final @Nullable SampledNode[] samples;
    private final double[] readingErrors;

    /** A fix, and which of its two mirror images is meant. */
    record SidedFix(SinglePairPoseFix fix, int side) {}

    DistortionRemoval(LinkGraph graph) {
        this.graph = graph;
        samples = new SampledNode[graph.nodeCount()];
        readingErrors = new double[graph.nodeCount()];
    }

    /**
     * Corrects the fix of an agent that is being placed, and removes the distortion from all of its pairs with placed
     * nodes. The caller must then place the agent at the fix that this returns.
     */
    SidedFix correct(GraphNode agent, SinglePairPoseFix fix, int side) {
        NodePair pair = fix.pair();
        PairDistortion distortion = pair.distortion();
        double change = Double.POSITIVE_INFINITY, errorPerChange;
        int corrections = 0;
        do {
            agent.place(fix.position(side), fix.rotation());
            samples[agent.index] = SampledNode.of(agent, graph.prepared);
            double changeBefore = change;
            change = distortion.remove(sampleOf(pair.a), sampleOf(pair.b));
            distortion.setError(Math.min(1, ERROR_GROWTH * change) * distortion.size());
            if (fix.fit() != null && change < MAX_CHANGE_WITHOUT_SEARCH) {
                OffCentrePoseSearch.follow(pair, fix.fit());
            }
            SinglePairPoseFix corrected = SinglePairPoseFix.of(pair, agent);
            side = corrected.offset().dot(fix.offset()) < 0 ? -side : side;
            fix = corrected;
            // Each correction leaves this fraction of the error before it, so the changes that are still to come form a
            // geometric series.
            double feedback = Math.min(MAX_FEEDBACK, Math.max(change / changeBefore, ERROR_GROWTH * distortion.size()));
            errorPerChange = feedback / (1 - feedback);
        } while (errorPerChange * change > NEGLIGIBLE_ERROR && ++corrections < MAX_CORRECTIONS);

        // Noise displaces the pose at which the distortion is predicted, so the same feedback amplifies it.
        double noise = Math.sqrt(NodePair.NORM_PER_GAIN / (pair.weight * pair.usableEnergy()));
        double inherited = readingErrors[fix.known().index];
        readingErrors[agent.index] = Math.sqrt(change * change + noise * noise + inherited * inherited);
        for (NodePair other : agent.pairs) {
            if (other != pair && other.other(agent).placed) {
                remove(other);
            }
        }
        distortion.setError(Math.min(distortion.size(), errorPerChange * readingErrors[agent.index]));
        return new SidedFix(fix, side);
    }

    /** Removes the distortion from the pairs of an agent that a search has placed, with the distortion in its model. */
    void afterSearch(GraphNode agent) {
        samples[agent.index] = SampledNode.of(agent, graph.prepared);
        readingErrors[agent.index] = Math.min(1, Math.sqrt(agent.quality.orientationVariance()));
        agent.pairs.stream().filter(pair -> pair.other(agent).placed).forEach(this::remove);
    }

    /**
     * Evaluates one mirror image of an unplaced agent, with the distortion removed that it would have there. The fix
     * must come from pairs that have none removed, and they are left so.
     */
    MirrorImageEvidence evaluate(MirrorImageLookahead lookahead, GraphNode agent, SinglePairPoseFix fix, int side) {
        SidedFix corrected = correct(agent, fix, side);
        agent.placed = false;
        double ownMisfit = Math.min(MAX_OWN_MISFIT, corrected.fix.shapeMisfit());
        MirrorImageEvidence evidence = lookahead.evaluate(agent, corrected.fix, corrected.side);
        undo(agent);
        return evidence.plus(MirrorImageEvidence.ofLinks(ownMisfit, 0));
    }

    /** Puts the distortion back into an agent's pairs with placed nodes, so that they favour neither mirror image. */
    static void undo(GraphNode agent) {
        for (NodePair pair : agent.pairs) {
            if (pair.other(agent).placed) {
                pair.distortion().putBack();
            }
        }
    }

    /** Removes the distortion at the poses of a least-squares fit, which later placements then start from. */
    public static void afterFit(LinkGraph graph) {
        DistortionRemoval removal = new DistortionRemoval(graph);
        for (GraphNode agent : graph.agents) {
            double misfit = 0, signal = Double.MIN_NORMAL;
            for (NodePair pair : agent.pairs) {
                if (pair.isActive()) {
                    misfit += pair.misfit;
                    signal += pair.effectiveSquaredSnr();
                }
            }
            removal.readingErrors[agent.index] = misfit < signal ? Math.sqrt(misfit / signal) : 1;
        }
        for (NodePair pair : graph.pairs) {
            if (pair.a.placed && pair.b.placed) {
                removal.remove(pair);
            }
        }
        graph.distortionIsFromFit = true;
    }

    private void remove(NodePair pair) {
        pair.distortion().remove(sampleOf(pair.a), sampleOf(pair.b));
        double readingError = readingErrors[pair.a.index] + readingErrors[pair.b.index];
        pair.distortion()
                .setError(Math.min(1, ERROR_GROWTH * readingError)
                        * pair.distortion().size());
    }

    private SampledNode sampleOf(GraphNode node) {
        SampledNode sample = samples[node.index];
        if (sample == null) {
            sample = SampledNode.of(node, graph.prepared);
            samples[node.index] = sample;
        }
        return sample;
    }
}
