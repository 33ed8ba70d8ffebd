package dev.coilfix.core.internal.learning;

/**
 * The cost of a candidate distortion: the chi-square that remains once the poses and the nodes' parameters have been
 * fitted to it. They are linearised and eliminated (variable projection), so the cost is a quadratic function of the
 * distortion's entries. Without that, the poses and gains would absorb the distortion before it could be learned.
 */
public interface DistortionProblem {
    LinkSet trainingLinks();

    LinkSet heldOutLinks();

    /** A cost, and the residual entries, which are minus half its gradient with respect to the distortion. */
    @SuppressWarnings("ArrayRecordComponent") // Instances are never compared or printed.
    record Misfit(double cost, double[] residuals) {}

    /** Returns the misfit of the training links for the entries of their distortion. */
    Misfit misfit(double[] distortion);

    /** Returns the part of a change of the distortion that the poses and the nodes' parameters cannot absorb. */
    double[] project(double[] change);

    /** Returns the cost of the held-out links, whose poses are fitted but which do not affect the nodes' parameters. */
    double heldOutCost(double[] trainingDistortion, double[] heldOutDistortion);
}
