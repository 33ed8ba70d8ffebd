package dev.coilfix.core.zone;

import dev.coilfix.core.geometry.Vector3;

/**
 * A region that agents enter and leave. Zones use hysteresis: within a band around the boundary an agent keeps its
 * previous state, so that noise cannot make it enter and leave repeatedly.
 *
 * @param hysteresisM the minimum width of the band. For a less accurate pose, the band widens to eight times the pose's
 *     error
 */
public record Zone(String id, Prism shape, double hysteresisM) {
    public Zone {
        if (!(hysteresisM >= 0) || Double.isInfinite(hysteresisM)) {
            throw new IllegalArgumentException("hysteresis must be finite and not negative, but is " + hysteresisM);
        }
    }

    /**
     * Returns whether an agent is in the zone, given its position, the RMS error of that position, and whether it was
     * in the zone before. To test many positions, use a {@link PreparedZone}.
     */
    public boolean holds(Vector3 position, double errorM, boolean heldBefore) {
        return new PreparedZone(this).holds(position, errorM, heldBefore);
    }
}
