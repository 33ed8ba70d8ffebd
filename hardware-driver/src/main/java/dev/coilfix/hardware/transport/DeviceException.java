package dev.coilfix.hardware.transport;

import java.io.IOException;

/**
 * Signals that communication with an instrument failed. The message is for the operator, and gives the fix if one is
 * known.
 */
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
