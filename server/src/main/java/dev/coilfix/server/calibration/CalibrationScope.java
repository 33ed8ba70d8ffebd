package dev.coilfix.server.calibration;

import dev.coilfix.core.calibration.Calibrator;

/**
 * Which optional models a calibration may learn. A model that it may not learn is absent from the calibrated site, even
 * if the original site had one.
 */
public record CalibrationScope(boolean environment, boolean outputCorrection) {
    public static final CalibrationScope FULL = new CalibrationScope(true, true);

    Calibrator restrict(Calibrator calibrator) {
        Calibrator restricted = environment ? calibrator : calibrator.withoutEnvironment();
        return outputCorrection ? restricted : restricted.withoutOutputCorrection();
    }
}
