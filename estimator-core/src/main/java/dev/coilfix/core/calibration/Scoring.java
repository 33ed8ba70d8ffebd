package dev.coilfix.core.calibration;

import dev.coilfix.core.estimation.AgentEstimate;
import dev.coilfix.core.estimation.Estimator;
import dev.coilfix.core.estimation.Solution;
import dev.coilfix.core.estimation.Status;
import dev.coilfix.core.estimation.TurboLs;
import dev.coilfix.core.geometry.Vector3;
import dev.coilfix.core.network.Network;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.function.ToIntFunction;
import java.util.stream.DoubleStream;
import org.jspecify.annotations.Nullable;

/** Locates frames with all their links, so that a poor model cannot hide its faults, and sums up how well that went. */
final class Scoring {
    private Scoring() {}

    /** An agent's estimate in one frame, and its reference if it has one. */
    private record Outcome(AgentEstimate estimate, @Nullable Reference reference) {}

    static Calibration.Score of(Network network, Rig rig, List<Sample> samples, Runnable onFrame) {
        Estimator estimator = new TurboLs(network).withoutOutlierChecks();
        List<Outcome> all = new ArrayList<>();
        for (Sample sample : samples) {
            Solution solution = estimator.locate(sample.observation.links());
            sample.visits.forEach(
                    (agent, visit) -> all.add(new Outcome(solution.agent(rig.node(agent).id), visit.reference)));
            onFrame.run();
        }
        List<Outcome> located =
                all.stream().filter(outcome -> outcome.estimate.isLocated()).toList();
        List<AgentEstimate> estimates = located.stream().map(Outcome::estimate).toList();
        DoubleStream.Builder shifts = DoubleStream.builder(), turns = DoubleStream.builder();
        for (Outcome outcome : located) {
            Reference reference = outcome.reference;
            if (reference != null) {
                Vector3 position = outcome.estimate.pose().position();
                Vector3 other = outcome.estimate.status() == Status.AMBIGUOUS
                        ? outcome.estimate.mirror().orElseThrow()
                        : position;
                shifts.add(Math.min(position.distanceTo(reference.position()), other.distanceTo(reference.position())));
                Optional.ofNullable(reference.orientation())
                        .ifPresent(known ->
                                turns.add(outcome.estimate.pose().orientation().angleTo(known)));
            }
        }
        double residual =
                Statistics.median(estimates.stream().flatMapToDouble(estimate -> estimate.residual().stream()));
        ToIntFunction<Status> count = status -> (int) estimates.stream()
                .filter(estimate -> estimate.status() == status)
                .count();
        return new Calibration.Score(
                all.size(),
                count.applyAsInt(Status.OK),
                count.applyAsInt(Status.AMBIGUOUS),
                all.size() - located.size(),
                Statistics.rms(shifts.build()),
                Statistics.rms(turns.build()),
                Statistics.rms(estimates.stream().flatMapToDouble(estimate -> estimate.positionErrorM().stream())),
                Statistics.rms(estimates.stream()
                        .flatMapToDouble(estimate -> estimate.positionErrorM().stream()
                                .map(bar -> bar * Math.sqrt(estimate.residual().orElse(1))))),
                DoubleStream.of(residual).filter(Double::isFinite).findAny());
    }
}
