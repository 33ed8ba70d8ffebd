package dev.coilfix.core.internal.graph;

import dev.coilfix.core.internal.linalg.BlockAccumulator;

/**
 * Predicts a pair's channel matrix from the poses of its ends, and gives the solver that pair's terms of the normal
 * equations.
 *
 * <p>Let J be the Jacobian of the prediction with respect to node b's translation and rotation along the site's axes, E
 * the measured mean minus the prediction, and W the weight. The gradient is J'WE. It is the gradient of the
 * log-likelihood, so it points towards a better fit. The information matrix is J'WJ. In free space, node a's terms
 * follow from b's: see {@link FreeSpaceTerms}.
 */
public interface MeasurementModel {
    /** Writes the gradient into six entries, translation first, and returns the pair's misfit W |E|^2. */
    double gradient(NodePair pair, double[] gradient);

    /** Writes the 6x6 information matrix in row-major order. */
    void information(NodePair pair, double[] block);

    /**
     * Returns whether the next two methods expect the workspace to hold the pair's entries, as {@link
     * SubcoilMeasurementModel#evaluate} gives them. A {@link PairTermSum} computes those for many pairs at once.
     */
    default boolean needsSubcoilEntries() {
        return false;
    }

    /** Adds the gradient for each end that is an agent to a group's gradient, and returns the pair's misfit. */
    default double addGradient(NodePair pair, PairWorkspace workspace, double[] gradient) {
        double misfit = gradient(pair, workspace.gradient);
        FreeSpaceTerms.addGradient(pair, workspace.gradient, gradient);
        return misfit;
    }

    /** Adds the blocks for the ends that are agents to a group's matrix. This may overwrite the workspace's entries. */
    void addInformation(NodePair pair, PairWorkspace workspace, BlockAccumulator matrix);
}
