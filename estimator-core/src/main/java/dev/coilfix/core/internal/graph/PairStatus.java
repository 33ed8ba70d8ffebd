package dev.coilfix.core.internal.graph;

/** Whether a {@link NodePair}'s readings are used, and if not, why they were rejected. */
public enum PairStatus {
    ACCEPTED(true),
    /** The readings are too strong for any pose. */
    IMPOSSIBLE(false),
    /** No signal is detected, although the ends, as currently placed, are well within range. */
    DEAD(false),
    /** The matrix by itself does not have the shape of a coupling between two coils. */
    WRONG_SHAPE(false),
    /**
     * The readings could be a coupling, but disagree with the other links or with each other. Such a pair may be
     * accepted again later.
     */
    INCONSISTENT(false),
    /** One end is an uncalibrated agent that fits badly, and it must not displace the agent at the other end. */
    UNCALIBRATED(false),
    /** The readings do not fit, but are used because no other link leads to one of the ends. */
    LAST_RESORT(true);

    public final boolean used;

    PairStatus(boolean used) {
        this.used = used;
    }

    /** Returns whether the pair was rejected as an outlier, and so could still serve as a last resort. */
    public boolean isSuspect() {
        return this == WRONG_SHAPE || this == INCONSISTENT || this == UNCALIBRATED;
    }
}
