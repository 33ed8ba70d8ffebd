package dev.coilfix.server.json;

/** Input that cannot be used. The message is for the user: it names the field, the value and the fix. */
public final class InputException extends RuntimeException {
    private static final long serialVersionUID = 1;

    public InputException(String message) {
        super(message, null, false, false);
    }
}
