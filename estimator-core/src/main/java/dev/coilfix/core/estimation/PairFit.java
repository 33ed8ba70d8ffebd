package dev.coilfix.core.estimation;

/**
 * How well one frame's readings between two nodes fit the poses that were estimated from that frame.
 *
 * @param residual the readings' mean squared error, relative to what noise and model error would give. It is at most
 *     about 1 for good readings
 * @param rejected whether any of the readings was rejected
 */
public record PairFit(String one, String other, double residual, boolean rejected) {}
