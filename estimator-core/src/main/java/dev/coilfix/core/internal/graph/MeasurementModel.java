package dev.coilfix.core.internal.graph;

/**
 * A coil model as the solver sees it. A pair acts like a spring: it pulls node b towards the pose that fits its
 * readings, and has a stiffness. With J the model's derivative by b's shift and turn along the site's axes, E the mean
 * minus the model and W the weight, the pull is J'WE and the stiffness is J'WJ. Node a's share follows from these,
 * because moving both nodes as one rigid body changes nothing.
 */
public interface MeasurementModel {
    /** Writes the force and then the torque on b into six entries, and returns the pair's misfit W |E|^2. */
    double gradient(NodePair pair, double[] gradient);

    /** Writes the 6x6 stiffness by rows. */
    void information(NodePair pair, double[] block);
}
