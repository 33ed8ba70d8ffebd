package dev.coilfix.hardware.touchstone;

/** A file that cannot be used. The message is for the user. */
public final class TouchstoneException extends RuntimeException {
    private static final long serialVersionUID = 1;

    TouchstoneException(String message) {
        super(message, null, false, false);
    }
}
