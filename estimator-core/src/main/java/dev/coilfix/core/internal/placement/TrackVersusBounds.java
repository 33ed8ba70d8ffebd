package dev.coilfix.core.internal.placement;

/**
 * How a track stands against bounds that contradict it. Agents that are mirrored together share whichever of
 * their values is declared last.
 */
public enum TrackVersusBounds {
    /** The bounds once chose the track's image, or nothing did. Neither they nor the track rule the other out. */
    ASSUMED,

    /** The track has rested outside the bounds for so long that they overrule it. */
    EXPIRED,

    /** The track was within the bounds for too long to be overruled, even if that of another agent has expired. */
    ESTABLISHED,

    /** The links once chose the track's image, so the bounds never overrule it. */
    MEASURED;

    TrackVersusBounds combinedWith(TrackVersusBounds other) {
        return compareTo(other) >= 0 ? this : other;
    }
}
