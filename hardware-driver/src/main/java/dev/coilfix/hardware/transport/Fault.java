package dev.coilfix.hardware.transport;

/** The ways in which an exchange with an instrument goes wrong. */
public enum Fault {
    /** The port or host cannot be opened, or has gone. */
    UNREACHABLE,
    TIMEOUT,
    CRC,
    /** A reply does not have the form that its protocol gives it. */
    GARBLED,
    /** The instrument answers properly, but cannot do what is asked or gives readings that cannot be used. */
    REFUSED
}
