package dev.coilfix.server.calibration;

import dev.coilfix.core.calibration.Calibrator;
import dev.coilfix.server.frame.FrameReader;
import dev.coilfix.server.site.Site;
import java.util.Arrays;
import java.util.List;

/**
 * What a calibration may change. An optional model that it may not learn is absent from the calibrated site, even if
 * the original site had one.
 *
 * @param only the nodes to fit, or none to fit the whole site. If there are any, all else stays as it is, both optional
 *     models included
 */
public record CalibrationScope(boolean environment, boolean outputCorrection, List<String> only) {
    public static final CalibrationScope FULL = new CalibrationScope(true, true, List.of());

    public CalibrationScope {
        only = List.copyOf(only);
    }

    /**
     * Reads the nodes to fit from the values of a parameter, each of which is a list of ids with commas between. An empty
     * value is refused, because it would otherwise calibrate the whole site.
     */
    public static List<String> parseOnly(String parameter, List<String> values, Site site) {
        FrameReader reader = FrameReader.ofCalibration(site);
        return values.stream()
                .flatMap(value -> Arrays.stream(value.split(",", -1)))
                .map(id -> reader.checkNodeId(parameter, id.strip()))
                .distinct()
                .toList();
    }

    Calibrator restrict(Calibrator calibrator) {
        if (!only.isEmpty()) {
            return calibrator.only(only);
        }
        Calibrator restricted = environment ? calibrator : calibrator.withoutEnvironment();
        return outputCorrection ? restricted : restricted.withoutOutputCorrection();
    }
}
