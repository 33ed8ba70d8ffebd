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
    /** An agent that rests in the middle of the band is then four standard deviations from either edge. */
    private static final double WIDTH_PER_ERROR = 8;

    public Zone {
        if (!(hysteresisM >= 0) || Double.isInfinite(hysteresisM)) {
            throw new IllegalArgumentException("hysteresis must be finite and not negative, but is " + hysteresisM);
        }
    }

    /**
     * Returns whether an agent is in the zone, given its position, the RMS error of that position, and whether it was
     * in the zone before.
     */
    public boolean holds(Vector3 position, double errorM, boolean heldBefore) {
        double width = Math.max(hysteresisM, WIDTH_PER_ERROR * errorM);
        // In a small zone the band is shifted outwards, since otherwise no agent could ever enter.
        double inner = Math.min(width, shape.guaranteedDepth()) / 2;
        return shape.depthOf(position) >= (heldBefore ? inner - width : inner);
    }
}
