package dev.coilfix.server.format;

/** Reports invalid input. The message is for the user, and names the field, the value and the fix. */
public final class InputException extends RuntimeException {
    private static final long serialVersionUID = 1;

    private final boolean overLimit;

    public InputException(String message) {
        this(message, false);
    }

    private InputException(String message, boolean overLimit) {
        super(message, null, false, false);
        this.overLimit = overLimit;
    }

    /** Returns the error for input that is well formed but exceeds a limit. */
    public static InputException overLimit(String message) {
        return new InputException(message, true);
    }

    public boolean isOverLimit() {
        return overLimit;
    }
}
