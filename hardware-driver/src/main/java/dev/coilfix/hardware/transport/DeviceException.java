package dev.coilfix.hardware.transport;

import java.io.IOException;

/** A failed exchange with an instrument. The message is for the operator, and says what to do where that is known. */
public final class DeviceException extends IOException {
    private static final long serialVersionUID = 1;

    private final Fault fault;

    public DeviceException(Fault fault, String message) {
        super(message);
        this.fault = fault;
    }

    public Fault fault() {
        return fault;
    }
}
