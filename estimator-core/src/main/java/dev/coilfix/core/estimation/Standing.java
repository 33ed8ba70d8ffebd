package dev.coilfix.core.estimation;

/** What has been decided about a pair's readings. */
enum Standing {
    SOUND(true),
    /** No pose could give them. */
    IMPOSSIBLE(false),
    /** They are silent although the ends, as now placed, are well within hearing. */
    DEAD(false),
    /** The matrix by itself does not have the shape of a coupling. */
    MISSHAPEN(false),
    /** They could be a coupling, but not the one that the other links call for. This verdict is open to appeal. */
    OUTVOTED(false),
    /** They do not fit, but nothing else leads to one of the ends. */
    LAST_RESORT(true);

    final boolean used;

    Standing(boolean used) {
        this.used = used;
    }

    boolean isSuspect() {
        return this == MISSHAPEN || this == OUTVOTED;
    }
}
