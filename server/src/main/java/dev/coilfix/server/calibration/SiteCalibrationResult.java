package dev.coilfix.server.calibration;

import dev.coilfix.core.calibration.Calibration;
import dev.coilfix.core.calibration.CalibrationRefusedException;
import dev.coilfix.core.calibration.Calibrator;
import dev.coilfix.core.calibration.Distance;
import dev.coilfix.core.calibration.Observation;
import dev.coilfix.server.format.InputException;
import dev.coilfix.server.format.TimeFormat;
import dev.coilfix.server.frame.Frame;
import dev.coilfix.server.site.Site;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.OptionalDouble;
import java.util.function.DoubleConsumer;

/**
 * The result of calibrating a site: the corrected site, and the calibrator's report. {@link #of} runs the calibration.
 *
 * @param inputIndices for each merged frame that the calibrator saw, the index of the first input frame that is part of
 *     it
 */
public record SiteCalibrationResult(Site site, Calibration calibration, List<Integer> inputIndices) {
    /**
     * Merges partial frames, and calibrates a site from them.
     *
     * @param progress receives the fraction of the work that is done. It can abort the calibration by throwing
     * @throws InputException if the frames cannot give a calibration. The message says what to capture next
     */
    public static SiteCalibrationResult of(
            Site site, List<Frame> frames, List<Distance> distances, CalibrationScope scope, DoubleConsumer progress) {
        PartialFrameMerger merger = new PartialFrameMerger(site.frameWindow());
        List<Frame> merged = new ArrayList<>();
        List<Integer> inputIndices = new ArrayList<>(List.of(0));
        for (int i = 0; i < frames.size(); i++) {
            if (merger.add(frames.get(i)).map(merged::add).isPresent()) {
                inputIndices.add(i);
            }
        }
        merger.incompleteFrame().ifPresent(merged::add);
        try {
            Calibration calibration = scope.restrict(new Calibrator(site.network()))
                    .withDistances(distances)
                    .withProgress(progress)
                    .calibrate(merged.stream()
                            .map(frame -> toObservation(frame, merged.get(0).time()))
                            .toList());
            return new SiteCalibrationResult(site.calibratedAs(calibration.network()), calibration, inputIndices);
        } catch (CalibrationRefusedException e) {
            throw new InputException(String.valueOf(e.getMessage()));
        }
    }

    /** Counts time from an origin near the frames, so that a double keeps the times' precision. */
    private static Observation toObservation(Frame frame, Instant origin) {
        return new Observation(
                frame.readings().stream()
                        .map(reading -> reading.link().withAge(TimeFormat.secondsBetween(reading.time(), frame.time())))
                        .toList(),
                frame.references(),
                OptionalDouble.of(TimeFormat.secondsBetween(origin, frame.time())));
    }

    int inputIndexOf(Calibration.RejectedFrame frame) {
        return inputIndices.get(frame.index());
    }
}
