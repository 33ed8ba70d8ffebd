package dev.coilfix.core.calibration;

/** Thrown when the frames cannot give a trustworthy calibration. The message says why, and what to capture next. */
public final class CalibrationRefusedException extends RuntimeException {
    private static final long serialVersionUID = 1;

    CalibrationRefusedException(String message) {
        super(message);
    }
}
