package dev.coilfix.core.zone;

import dev.coilfix.core.geometry.Vector3;

/**
 * A region that agents enter and leave. A band lies along its surface in which an agent stays as it was, so that noise
 * cannot make it chatter.
 *
 * @param hysteresisM the band's least width. It widens to eight times a pose's error
 */
public record Zone(String id, Prism shape, double hysteresisM) {
    /** An agent that rests in the middle of the band is then four standard deviations from either edge. */
    private static final double WIDTH_PER_ERROR = 8;

    public Zone {
        if (!(hysteresisM >= 0) || Double.isInfinite(hysteresisM)) {
            throw new IllegalArgumentException("hysteresis must be finite and not negative, but is " + hysteresisM);
        }
    }

    /** Says whether an agent is in the zone at a position that has some RMS error, given whether it was before. */
    public boolean holds(Vector3 position, double errorM, boolean heldBefore) {
        double width = Math.max(hysteresisM, WIDTH_PER_ERROR * errorM);
        // In a small zone the band moves outwards, or nothing could ever enter.
        double inner = Math.min(width, shape.guaranteedDepth()) / 2;
        return shape.depthOf(position) >= (heldBefore ? inner - width : inner);
    }
}
