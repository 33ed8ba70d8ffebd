package dev.coilfix.hardware.transport;

/** Where an instrument is found. Its {@code toString} is how messages name it. */
public interface Endpoint {
    Transport open() throws DeviceException;
}
