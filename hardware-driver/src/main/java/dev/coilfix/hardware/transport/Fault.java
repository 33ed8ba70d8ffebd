package dev.coilfix.hardware.transport;

/** The category of a {@link DeviceException}, which decides the error counter that it increments. */
public enum Fault {
    /** The port or host cannot be opened, or the connection was lost. */
    UNREACHABLE,

    /** A complete reply did not arrive in time, or a write blocked. */
    TIMEOUT,

    /** A packet or a record failed its checksum. */
    CRC,
    /** A reply does not follow its protocol's format. */
    GARBLED,
    /** The instrument replies correctly, but cannot do what was requested or returns unusable readings. */
    REFUSED
}
