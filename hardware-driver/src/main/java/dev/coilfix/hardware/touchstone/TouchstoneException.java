package dev.coilfix.hardware.touchstone;

/** Signals that a Touchstone file is malformed or cannot be turned into links. The message is for the user. */
public final class TouchstoneException extends RuntimeException {
    private static final long serialVersionUID = 1;

    TouchstoneException(String message) {
        super(message, null, false, false);
    }
}
