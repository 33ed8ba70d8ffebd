package dev.coilfix.hardware.transport;

/**
 * The address of an instrument: a serial port, a USB id, or a TCP host and port. Error messages use its {@code
 * toString}.
 */
public interface Endpoint {
    Transport open() throws DeviceException;
}
