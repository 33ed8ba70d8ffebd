package dev.coilfix.core.internal.graph;

/**
 * Predicts a pair's channel matrix from the poses of its ends, and gives the solver that pair's terms of the normal
 * equations.
 *
 * <p>Let J be the Jacobian of the prediction with respect to node b's translation and rotation along the site's axes, E
 * the measured mean minus the prediction, and W the weight. The gradient is J'WE. It is the gradient of the
 * log-likelihood, so it points towards a better fit. The information matrix is J'WJ. Node a's terms follow from b's,
 * because moving both nodes as one rigid body does not change the prediction.
 */
public interface MeasurementModel {
    /** Writes the gradient into six entries, translation first, and returns the pair's misfit W |E|^2. */
    double gradient(NodePair pair, double[] gradient);

    /** Writes the 6x6 information matrix in row-major order. */
    void information(NodePair pair, double[] block);
}
