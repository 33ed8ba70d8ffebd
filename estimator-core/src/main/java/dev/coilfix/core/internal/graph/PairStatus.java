package dev.coilfix.core.internal.graph;

/** What has been decided about a pair's readings. */
public enum PairStatus {
    ACCEPTED(true),
    /** No pose could give them. */
    IMPOSSIBLE(false),
    /** They are silent although the ends, as now placed, are well within hearing. */
    DEAD(false),
    /** The matrix by itself does not have the shape of a coupling. */
    WRONG_SHAPE(false),
    /** They could be a coupling, but not the one that the other links call for. This verdict is open to appeal. */
    INCONSISTENT(false),
    /** They do not fit, but nothing else leads to one of the ends. */
    LAST_RESORT(true);

    public final boolean used;

    PairStatus(boolean used) {
        this.used = used;
    }

    public boolean isSuspect() {
        return this == WRONG_SHAPE || this == INCONSISTENT;
    }
}
