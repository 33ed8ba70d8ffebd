package dev.coilfix.core.estimation;

import dev.coilfix.core.geometry.Pose;
import java.util.Map;

/** Accumulates position errors and their bounds, to compare their RMS values. */
final class RmsErrorRatio {
    private double squaredErrors;
    private double squaredBounds;

    void add(double error, double bound) {
        squaredErrors += error * error;
        squaredBounds += bound * bound;
    }

    /** Adds each agent's error, against its bound. */
    void add(Solution solution, Map<String, Pose> truth, FisherInformation bound) {
        truth.keySet()
                .forEach(id -> add(EstimationScenes.error(solution.agent(id), truth), bound.positionErrorBoundM(id)));
    }

    /** Returns the RMS error over the RMS bound. */
    double value() {
        return Math.sqrt(squaredErrors / squaredBounds);
    }
}
