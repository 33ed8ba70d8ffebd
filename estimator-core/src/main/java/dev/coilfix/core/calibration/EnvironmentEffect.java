package dev.coilfix.core.calibration;

import dev.coilfix.core.estimation.AgentEstimate;
import dev.coilfix.core.estimation.Estimator;
import dev.coilfix.core.estimation.Solution;
import dev.coilfix.core.estimation.TurboLs;
import dev.coilfix.core.network.Environment;
import dev.coilfix.core.network.PoseError;
import java.util.ArrayList;
import java.util.List;

/** Measures how far a learned environment moves the poses, by locating some frames with it and without it. */
final class EnvironmentEffect {
    private static final int MAX_FRAMES = 40;

    /** This fraction of the poses counts. The rest may have flipped to their mirror images. */
    private static final double KEPT_FRACTION = 0.95;

    /** The RMS effect of the whole environment, and that of its modes alone. */
    final PoseError ofAll, ofModes;

    EnvironmentEffect(FittedNetwork fitted, List<CalibrationFrame> frames) {
        List<CalibrationFrame> sample = SummaryStatistics.subsample(CalibrationFrame.accepted(frames), MAX_FRAMES);
        List<Solution> full = locate(fitted, sample);
        ofAll = difference(full, locate(fitted.withEnvironment(Environment.NONE), sample));
        ofModes = difference(
                full,
                locate(
                        fitted.withEnvironment(
                                Environment.ofPlanes(fitted.environment().planes())),
                        sample));
    }

    private static List<Solution> locate(FittedNetwork fitted, List<CalibrationFrame> frames) {
        Estimator estimator = new TurboLs(fitted.build()).withoutOutlierChecks();
        return frames.stream()
                .map(frame -> estimator.locate(frame.observation.links()))
                .toList();
    }

    private static PoseError difference(List<Solution> solutions, List<Solution> others) {
        List<Double> distances = new ArrayList<>(), angles = new ArrayList<>();
        for (int i = 0; i < solutions.size(); i++) {
            for (AgentEstimate one : solutions.get(i).agents()) {
                AgentEstimate other = others.get(i).agent(one.id());
                if (one.isLocated() && other.isLocated()) {
                    distances.add(one.pose().position().distanceTo(other.pose().position()));
                    angles.add(one.pose().orientation().angleTo(other.pose().orientation()));
                }
            }
        }
        return new PoseError(trimmedRms(distances), trimmedRms(angles));
    }

    private static double trimmedRms(List<Double> values) {
        return SummaryStatistics.rms(
                        values.stream().mapToDouble(value -> value).sorted().limit((long)
                                Math.ceil(KEPT_FRACTION * values.size())))
                .orElse(0);
    }
}
