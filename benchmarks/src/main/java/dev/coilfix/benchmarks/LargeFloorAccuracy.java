package dev.coilfix.benchmarks;

import static java.util.Objects.requireNonNull;

import dev.coilfix.core.estimation.AgentEstimate;
import dev.coilfix.core.estimation.FisherInformation;
import dev.coilfix.core.estimation.PoseCovariance;
import dev.coilfix.core.estimation.Solution;
import dev.coilfix.core.estimation.TurboLs;
import dev.coilfix.core.geometry.Pose;
import dev.coilfix.core.measurement.Link;
import java.util.List;
import java.util.Map;

/**
 * Compares turboLS's results on a large floor with the exact Cramér-Rao bound. There, turboLS approximates each
 * covariance from the agent's neighbourhood.
 *
 * @param errorOverBound the RMS position error divided by the RMS bound
 * @param worstVarianceError the largest relative error of an approximated variance
 */
record LargeFloorAccuracy(double errorOverBound, double worstVarianceError) {
    static LargeFloorAccuracy of(SimulatedFrameSet frames) {
        double squaredErrors = 0, squaredBounds = 0, worst = 0;
        for (int i = 0; i < frames.links().size(); i++) {
            List<Link> links = frames.links().get(i);
            Map<String, Pose> truth = frames.truths().get(i);
            Solution solution = new TurboLs(frames.network()).locate(links);
            FisherInformation bound = new FisherInformation(frames.network(), truth, links);
            for (AgentEstimate agent : solution.agents()) {
                squaredErrors += Math.pow(
                        agent.pose()
                                .position()
                                .distanceTo(
                                        requireNonNull(truth.get(agent.id())).position()),
                        2);
                squaredBounds += Math.pow(bound.positionErrorBoundM(agent.id()), 2);
                PoseCovariance exact = bound.covariance(agent.id()).orElseThrow();
                for (int axis = 0; axis < 6; axis++) {
                    worst = Math.max(
                            worst,
                            Math.abs(agent.covariance().orElseThrow().get(axis, axis) / exact.get(axis, axis) - 1));
                }
            }
        }
        return new LargeFloorAccuracy(Math.sqrt(squaredErrors / squaredBounds), worst);
    }

    /** Returns the mean number of other agents that an agent has links to. */
    static double neighbours(SimulatedFrameSet frames) {
        long betweenAgents = frames.links().stream()
                .flatMap(List::stream)
                .filter(link -> !frames.network().anchors().containsKey(link.rx()))
                .count();
        return (double) betweenAgents
                / frames.truths().stream().mapToInt(Map::size).sum();
    }
}
