package dev.coilfix.core.calibration;

import dev.coilfix.core.network.PoseError;
import java.util.List;
import java.util.function.ToDoubleFunction;

/**
 * Estimates the pose error from model error that resembles a change of pose. Such error leaves no residual, so it is
 * judged from the references and from the model error that does appear in the residuals.
 */
final class HiddenPoseError {
    /**
     * Without references, the hidden error is taken to be this multiple of the visible one. That is the ratio on
     * measured readings, whose model error is smooth where noise would be independent.
     */
    private static final double TYPICAL_RATIO = 4;

    /** Inaccurate references must not widen the error bars, so they count only up to this multiple. */
    private static final double MAX_RATIO = 6;

    private HiddenPoseError() {}

    /** Returns the hidden error of some frames whose poses were fitted to their readings alone. */
    static PoseError of(List<CalibrationFrame> frames, MeasurementErrorModel errors) {
        List<CalibrationFrame> accepted = CalibrationFrame.accepted(frames);
        List<CalibrationFrame.AgentFrameState> states = accepted.stream()
                .flatMap(frame -> frame.agentStates.values().stream())
                .toList();
        // A fit can pass through a few references exactly, so they would show no error.
        boolean hasPositions =
                DataSufficiencyChecks.referencePositions(states.stream()).size() >= DataSufficiencyChecks.MIN_PLACES;
        boolean hasOrientations = hasPositions
                && states.stream().anyMatch(state -> state.reference != null && state.reference.orientation() != null);
        return new PoseError(
                hidden(
                        visible(accepted, errors, state -> state.positionVariance),
                        hasPositions,
                        errors.referenceSigmaM()),
                hidden(
                        visible(accepted, errors, state -> state.orientationVariance),
                        hasOrientations,
                        errors.referenceSigmaRad()));
    }

    private static double hidden(double visible, boolean hasReferences, double referenceSigma) {
        return hasReferences ? Math.min(Math.sqrt(3) * referenceSigma, MAX_RATIO * visible) : TYPICAL_RATIO * visible;
    }

    /** Returns the RMS pose error that the model error would cause if it were independent in every entry. */
    private static double visible(
            List<CalibrationFrame> frames,
            MeasurementErrorModel errors,
            ToDoubleFunction<CalibrationFrame.AgentFrameState> variance) {
        return Math.sqrt(frames.stream()
                .flatMapToDouble(frame -> frame.poses().keySet().stream()
                        .mapToDouble(agent -> variance.applyAsDouble(frame.agentState(agent))
                                * modelErrorShare(frame, agent, errors)))
                .filter(Double::isFinite)
                .average()
                .orElse(0));
    }

    /** Returns the model error's share of the variance of an agent's readings, of which the stronger count for more. */
    private static double modelErrorShare(CalibrationFrame frame, int agent, MeasurementErrorModel errors) {
        double sum = 0, information = 0;
        for (CalibrationReading reading : frame.locatedReadings()) {
            if (reading.involves(agent)) {
                double squaredSnr = reading.weight * reading.squaredGain;
                sum += squaredSnr * squaredSnr * errors.modelError() * errors.modelError();
                information += squaredSnr;
            }
        }
        return sum / information;
    }
}
