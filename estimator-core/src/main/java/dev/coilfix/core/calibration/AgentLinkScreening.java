package dev.coilfix.core.calibration;

import dev.coilfix.core.geometry.Matrix3;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Predicate;
import java.util.stream.Stream;

/**
 * Keeps links between agents out of an enrolment if the site cannot predict them. A calibration without such links does
 * not learn how the gain and the phase divide between anchors and agents, and the new agent's coil would be bent to
 * make up for that.
 */
final class AgentLinkScreening {
    /**
     * A link may differ from its prediction by this fraction, plus three standard errors, since the first fit is rough.
     */
    private static final double TOLERANCE = 0.01;

    private static final int MIN_READINGS = 10;

    private AgentLinkScreening() {}

    /**
     * Removes all links between agents from the frames if one does not fit at the present poses, and then returns a note.
     */
    static Optional<String> dropIfMisfitting(CalibrationDataset data, NetworkParameters parameters) {
        Predicate<CalibrationReading> betweenAgents =
                reading -> !parameters.node(reading.tx).anchor && !parameters.node(reading.rx).anchor;
        // For each link, how far the signal and the quadrature component are off along the prediction, as fractions of
        // it.
        Map<List<String>, List<Double>> gainErrors = new HashMap<>(), phaseErrors = new HashMap<>();
        for (CalibrationFrame frame : data.frames) {
            frame.locatedReadings().stream()
                    .filter(betweenAgents)
                    .filter(reading -> reading.aboveNoise)
                    .forEach(reading -> {
                        Matrix3 model = ChannelEntryModel.matrix(parameters, reading, frame.poses());
                        gainErrors
                                .computeIfAbsent(reading.ids(), ids -> new ArrayList<>())
                                .add(shareAlong(reading.signal, model) - 1);
                        phaseErrors
                                .computeIfAbsent(reading.ids(), ids -> new ArrayList<>())
                                .add(shareAlong(reading.quadrature(parameters), model));
                    });
        }
        if (Stream.concat(gainErrors.values().stream(), phaseErrors.values().stream())
                .noneMatch(AgentLinkScreening::isBiased)) {
            return Optional.empty();
        }
        data.frames.forEach(frame -> frame.readings.removeIf(betweenAgents));
        return Optional.of(
                "the links between agents do not fit the site, so they were left out. They will spoil live poses too: calibrate the whole site with two agents at once");
    }

    private static double shareAlong(Matrix3 measured, Matrix3 model) {
        return measured.transposed().times(model).trace() / model.squaredNorm();
    }

    private static boolean isBiased(List<Double> errors) {
        double[] values = errors.stream().mapToDouble(error -> error).toArray();
        return values.length >= MIN_READINGS
                && Math.abs(SummaryStatistics.median(Arrays.stream(values)))
                        > TOLERANCE + 3 * SummaryStatistics.errorOfMedian(values);
    }
}
