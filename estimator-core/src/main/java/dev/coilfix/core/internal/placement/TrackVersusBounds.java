package dev.coilfix.core.internal.placement;

/**
 * How a track stands against bounds that contradict it. Agents that are mirrored together take the last of their
 * constants, in the order in which they are declared.
 */
public enum TrackVersusBounds {
    /** The bounds once chose the track's image, or nothing did. Neither they nor the track rule the other out. */
    ASSUMED,

    /** The track has rested outside the bounds for so long that they overrule it. */
    EXPIRED,

    /** The links once chose the track's image, so the bounds never overrule it. */
    MEASURED;

    TrackVersusBounds combinedWith(TrackVersusBounds other) {
        return compareTo(other) >= 0 ? this : other;
    }
}
