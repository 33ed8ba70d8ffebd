package dev.coilfix.server.calibration;

import dev.coilfix.core.calibration.Calibration;
import dev.coilfix.core.calibration.CalibrationRefusedException;
import dev.coilfix.core.calibration.Calibrator;
import dev.coilfix.core.calibration.Distance;
import dev.coilfix.core.calibration.Observation;
import dev.coilfix.server.format.InputException;
import dev.coilfix.server.frame.Frame;
import dev.coilfix.server.site.Site;
import java.util.ArrayList;
import java.util.List;
import java.util.function.DoubleConsumer;

/**
 * A calibrated site, and how it was found.
 *
 * @param inputPlaces for each frame that the calibration saw, the place in the input of the first that went into it
 */
public record SiteCalibration(Site site, Calibration calibration, List<Integer> inputPlaces) {
    /**
     * Calibrates a site.
     *
     * @param progress is told the share that is done; what it throws ends the work
     * @throws InputException if the frames cannot give a calibration, saying what to capture next
     */
    public static SiteCalibration of(Site site, List<Frame> frames, List<Distance> distances, DoubleConsumer progress) {
        PartialFrameMerger joiner = new PartialFrameMerger(site.frameWindow());
        List<Frame> joined = new ArrayList<>();
        List<Integer> places = new ArrayList<>(List.of(0));
        for (int i = 0; i < frames.size(); i++) {
            if (joiner.add(frames.get(i)).map(joined::add).isPresent()) {
                places.add(i);
            }
        }
        joiner.last().ifPresent(joined::add);
        try {
            Calibration calibration = new Calibrator(site.network())
                    .withDistances(distances)
                    .withProgress(progress)
                    .calibrate(joined.stream()
                            .map(frame -> new Observation(frame.links(), frame.references()))
                            .toList());
            return new SiteCalibration(site.calibratedAs(calibration.network()), calibration, places);
        } catch (CalibrationRefusedException e) {
            throw new InputException(String.valueOf(e.getMessage()));
        }
    }

    int placeOf(Calibration.RejectedFrame frame) {
        return inputPlaces.get(frame.index());
    }
}
