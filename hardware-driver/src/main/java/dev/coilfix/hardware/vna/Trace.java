package dev.coilfix.hardware.vna;

/** The S-parameter that is received at one port and driven from another. Ports count from 1. */
public record Trace(int receivingPort, int drivingPort) {
    public static final Trace S21 = new Trace(2, 1);
}
