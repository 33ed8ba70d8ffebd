package dev.coilfix.core.calibration;

/** The frames cannot give a calibration that could be trusted. The message says why, and what to capture next. */
public final class CalibrationRefusedException extends RuntimeException {
    private static final long serialVersionUID = 1;

    CalibrationRefusedException(String message) {
        super(message);
    }
}
