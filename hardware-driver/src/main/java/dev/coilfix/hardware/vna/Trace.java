package dev.coilfix.hardware.vna;

/** One S-parameter to measure, identified by its receiving and driving ports. Ports count from 1. */
public record Trace(int receivingPort, int drivingPort) {
    public static final Trace S21 = new Trace(2, 1);
}
