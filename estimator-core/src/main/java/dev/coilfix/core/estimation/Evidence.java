package dev.coilfix.core.estimation;

/**
 * What speaks against one choice of mirror images, and for it.
 *
 * @param misfit chi-square of the links that were not used to make the poses
 * @param pairs how many pairs went into the misfit
 * @param outside the squared distance outside the bounds, in units of its own uncertainty
 * @param confirmed how many agents are where they were last known for certain to be
 * @param followed how many agents are where they were last thought to be
 */
record Evidence(double misfit, int pairs, double outside, int confirmed, int followed) {
    static final Evidence NONE = new Evidence(0, 0, 0, 0, 0);

    /** Five standard deviations. */
    private static final double DECISIVE_MISFIT = 25;

    /** Three standard deviations, and three times as far out as the other image. */
    private static final double DECISIVE_OUTSIDE = 9;

    Evidence plus(Evidence other) {
        return new Evidence(
                misfit + other.misfit,
                pairs + other.pairs,
                outside + other.outside,
                confirmed + other.confirmed,
                followed + other.followed);
    }

    double misfitPerEntry() {
        return misfit / (9 * Math.max(1, pairs));
    }

    /** Says whether the links alone rule the other choice out. The worse even this one fits, the more that takes. */
    boolean winsOnLinks(Evidence other) {
        return other.misfit - misfit > DECISIVE_MISFIT * Math.max(1, misfitPerEntry());
    }

    /** Says whether anything rules the other choice out: the links, or else the bounds, or else the previous poses. */
    boolean rulesOut(Evidence other) {
        if (winsOnLinks(other) || other.winsOnLinks(this)) {
            return winsOnLinks(other);
        }
        if (winsOnBounds(other) || other.winsOnBounds(this)) {
            return winsOnBounds(other);
        }
        return confirmed > 0 && other.confirmed == 0;
    }

    private boolean winsOnBounds(Evidence other) {
        return other.outside > DECISIVE_OUTSIDE * (1 + outside);
    }

    /** Picks a side even without proof, and then the same one as last time, so that an ambiguous pose does not flicker. */
    boolean isAtLeastAsGoodAs(Evidence other) {
        if (rulesOut(other) || other.rulesOut(this)) {
            return rulesOut(other);
        }
        return followed != other.followed
                ? followed > other.followed
                : misfit + outside <= other.misfit + other.outside;
    }
}
