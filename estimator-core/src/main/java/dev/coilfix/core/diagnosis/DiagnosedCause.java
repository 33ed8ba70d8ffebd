package dev.coilfix.core.diagnosis;

/** What a {@link NetworkDiagnosis} can find. */
public enum DiagnosedCause {
    /** The readings fit the network. */
    OK,
    /** There are no readings to judge yet. */
    NO_DATA,
    /** The gains, phases, noise or anchor poses differ from the network's in a way that a calibration measures. */
    NOT_CALIBRATED,
    /** The network is calibrated, but not for one of the agents. */
    UNKNOWN_TAG,
    /** The readings fit once their phase or their sign is changed. */
    WRONG_PHASE,
    /** The matrices are transposed or in decibels, or the anchors' positions are not in metres. */
    WRONG_FORMAT,
    /** A node's readings are too close to the noise. */
    WEAK_SIGNAL,
    /** Some entries are beyond the instrument's range. */
    CLIPPING,
    /** Each link has a constant added to it, as crosstalk causes. */
    OFFSET,
    /** The agents move while a frame is being read. */
    MOTION,
    /** One anchor is not at its pose in the network. */
    BUMPED_ANCHOR,
    /** Something that the network does not describe distorts the field. */
    METAL,
    /** The poses are bad, but the readings cannot tell why. */
    UNDECIDED
}
