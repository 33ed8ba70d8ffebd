package dev.coilfix.core.estimation;

import dev.coilfix.core.geometry.Pose;
import dev.coilfix.core.measurement.Link;
import dev.coilfix.core.network.Network;
import java.util.List;
import java.util.Map;

/** Accumulates position errors and their bounds, to compare their RMS values. */
final class RmsErrorRatio {
    private double squaredErrors;
    private double squaredBounds;

    void add(double error, double bound) {
        squaredErrors += error * error;
        squaredBounds += bound * bound;
    }

    /** Adds each agent's error, against the bound that some links allow. */
    void add(Solution solution, Network network, Map<String, Pose> truth, List<Link> links) {
        FisherInformation bound = new FisherInformation(network, truth, links);
        truth.keySet()
                .forEach(id -> add(EstimationScenes.error(solution.agent(id), truth), bound.positionErrorBoundM(id)));
    }

    /** Returns the RMS error over the RMS bound. */
    double value() {
        return Math.sqrt(squaredErrors / squaredBounds);
    }
}
