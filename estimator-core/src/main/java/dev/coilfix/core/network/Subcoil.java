package dev.coilfix.core.network;

import dev.coilfix.core.geometry.Vector3;

/**
 * One of a node's three windings, in the node's frame.
 *
 * @param gain relative to the coil's nominal values; negative when wound or wired backwards, and zero when dead
 * @param txPhaseRad the phase that it adds when transmitting
 * @param rxPhaseRad the phase that it adds when receiving
 * @param axis the direction of its axis, scaled here to unit length
 * @param centre its centre's offset from the node's position
 * @param radiusSquaredM2 its radius squared; a solenoid's length lowers this, even below zero
 */
public record Subcoil(
        double gain, double txPhaseRad, double rxPhaseRad, Vector3 axis, Vector3 centre, double radiusSquaredM2) {
    public Subcoil {
        if (!Double.isFinite(gain + txPhaseRad + rxPhaseRad + radiusSquaredM2) || !centre.isFinite()) {
            throw new IllegalArgumentException("a subcoil needs finite values");
        }
        // Leaving a unit vector alone lets it be saved and read back bit for bit.
        axis = Math.abs(axis.norm() - 1) <= 1e-15 ? axis : axis.normalized();
    }
}
