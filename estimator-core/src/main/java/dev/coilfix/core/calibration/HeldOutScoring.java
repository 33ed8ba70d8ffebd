package dev.coilfix.core.calibration;

import dev.coilfix.core.estimation.AgentEstimate;
import dev.coilfix.core.estimation.Estimator;
import dev.coilfix.core.estimation.Solution;
import dev.coilfix.core.estimation.Status;
import dev.coilfix.core.estimation.TurboLs;
import dev.coilfix.core.geometry.Rotation;
import dev.coilfix.core.geometry.Vector3;
import dev.coilfix.core.internal.Matrix3Algebra;
import dev.coilfix.core.network.Network;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.function.ToIntFunction;
import java.util.stream.Collectors;
import java.util.stream.DoubleStream;
import org.jspecify.annotations.Nullable;

/**
 * Scores a network by locating held-out frames with it. The estimator's outlier rejection is turned off, so that a poor
 * calibration cannot hide its errors by dropping links.
 */
final class HeldOutScoring {
    private HeldOutScoring() {}

    /** An agent's estimate in one frame, and its reference if it has one. */
    private record EstimateWithReference(
            AgentEstimate estimate, @Nullable Reference reference) {}

    static Calibration.Score score(
            Network network, NetworkParameters parameters, List<CalibrationFrame> frames, Runnable onFrame) {
        Estimator estimator = new TurboLs(network).withoutOutlierChecks();
        // The fixed agents would hide how well a new one is located.
        boolean anyAgentIsFitted = parameters.agents().anyMatch(agent -> !parameters.node(agent).fixed);
        List<EstimateWithReference> all = new ArrayList<>();
        for (CalibrationFrame frame : frames) {
            // The links that were left out of the calibration would spoil the poses.
            Set<List<String>> used =
                    frame.readings.stream().map(CalibrationReading::ids).collect(Collectors.toSet());
            Solution solution = estimator.locate(frame.observation.links().stream()
                    .filter(link -> used.contains(List.of(link.tx(), link.rx())))
                    .toList());
            frame.agentStates.forEach((agent, state) -> {
                if (!anyAgentIsFitted || !parameters.node(agent).fixed) {
                    all.add(new EstimateWithReference(solution.agent(parameters.node(agent).id), state.reference));
                }
            });
            onFrame.run();
        }
        List<EstimateWithReference> located =
                all.stream().filter(outcome -> outcome.estimate.isLocated()).toList();
        List<AgentEstimate> estimates =
                located.stream().map(EstimateWithReference::estimate).toList();
        DoubleStream.Builder positionErrors = DoubleStream.builder(), orientationErrors = DoubleStream.builder();
        for (EstimateWithReference outcome : located) {
            Reference reference = outcome.reference;
            if (reference != null) {
                Vector3 position = outcome.estimate.pose().position();
                Vector3 other = outcome.estimate.status() == Status.AMBIGUOUS
                        ? outcome.estimate.mirror().orElseThrow()
                        : position;
                positionErrors.add(
                        Math.min(position.distanceTo(reference.position()), other.distanceTo(reference.position())));
                Optional.ofNullable(reference.orientation())
                        .ifPresent(known -> orientationErrors.add(angleBetween(outcome.estimate, known)));
            }
        }
        double residual =
                SummaryStatistics.median(estimates.stream().flatMapToDouble(estimate -> estimate.residual().stream()));
        ToIntFunction<Status> count = status -> (int) estimates.stream()
                .filter(estimate -> estimate.status() == status)
                .count();
        return new Calibration.Score(
                all.size(),
                count.applyAsInt(Status.OK),
                count.applyAsInt(Status.AMBIGUOUS),
                all.size() - located.size(),
                SummaryStatistics.rms(positionErrors.build()),
                SummaryStatistics.rms(orientationErrors.build()),
                SummaryStatistics.rms(
                        estimates.stream().flatMapToDouble(estimate -> estimate.positionErrorM().stream())),
                SummaryStatistics.rms(estimates.stream()
                        .flatMapToDouble(estimate -> estimate.positionErrorM().stream()
                                .map(bar -> bar * Math.sqrt(estimate.residual().orElse(1))))),
                DoubleStream.of(residual).filter(Double::isFinite).findAny());
    }

    /** Leaves out the roll of an agent that was located by a single subcoil. */
    private static double angleBetween(AgentEstimate estimate, Rotation known) {
        Rotation found = estimate.pose().orientation();
        return estimate.axis()
                .map(axis -> Matrix3Algebra.shortestRotation(
                                axis, known.times(found.inverse()).apply(axis))
                        .angleTo(Rotation.IDENTITY))
                .orElseGet(() -> found.angleTo(known));
    }
}
