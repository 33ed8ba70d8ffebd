package dev.coilfix.core.internal.learning;

/**
 * A current mode whose field is given by its coefficients in a {@link HarmonicBasis}.
 *
 * @param sign the mode's factor: -1 for eddy currents, and 1 for magnetic material
 */
@SuppressWarnings("ArrayRecordComponent") // Instances are never compared or printed.
record BasisMode(int sign, double[] coefficients) {}
