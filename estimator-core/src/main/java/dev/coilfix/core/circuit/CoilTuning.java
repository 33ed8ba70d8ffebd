package dev.coilfix.core.circuit;

/** The capacitors between a coil and its 50 ohm port. */
public enum CoilTuning {
    /** The coil is wired straight to the port. */
    NONE,
    /** One capacitor in series cancels the coil's reactance. */
    SERIES,
    /** A capacitor in series with the coil and another across the port form an L-network that presents 50 ohm. */
    MATCHED
}
