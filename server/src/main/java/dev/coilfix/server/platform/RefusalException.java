package dev.coilfix.server.platform;

/**
 * Work that the server refuses for a reason other than bad input. The message is for the user. The exception says
 * nothing about HTTP, so that devices and MQTT can report it in their own ways.
 */
public final class RefusalException extends RuntimeException {
    private static final long serialVersionUID = 1;

    /** Why the work is refused. */
    public enum Reason {
        NO_SUCH_SITE,
        /** Too much work is waiting already. */
        OVERLOADED,
        /** The work is larger than a service that the server depends on accepts. */
        TOO_LARGE,
        /** A service that the server depends on cannot be reached. */
        UNAVAILABLE
    }

    private final Reason reason;

    public RefusalException(Reason reason, String message) {
        // Refusals are routine under overload, so they do not pay for a stack trace.
        super(message, null, false, false);
        this.reason = reason;
    }

    public Reason reason() {
        return reason;
    }
}
