package dev.coilfix.core.estimation;

/**
 * How well a frame's readings between two nodes fit the poses that it gave.
 *
 * @param residual their mean squared error over what noise and the model's error would give: at most about 1 if sound
 * @param rejected whether any of them was left out
 */
public record PairFit(String one, String other, double residual, boolean rejected) {}
