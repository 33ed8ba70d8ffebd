package dev.coilfix.core.internal.placement;

/**
 * What speaks against one choice of mirror images, and for it.
 *
 * @param misfit chi-square of the links that were not used to make the poses
 * @param pairs how many pairs went into the misfit
 * @param outside the squared distance outside the bounds, in units of its uncertainty, of the agent furthest out; a
 *     sum would count one shared error many times
 * @param confirmed how many agents continue a track that was once known for certain
 * @param followed how many agents are where they were last thought to be
 */
public record MirrorImageEvidence(double misfit, int pairs, double outside, int confirmed, int followed) {
    static final MirrorImageEvidence NONE = new MirrorImageEvidence(0, 0, 0, 0, 0);

    /** Five standard deviations. */
    private static final double DECISIVE_MISFIT = 25;

    /** Ten: rough poses from faint links have heavy tails, so short of this the other evidence gets a hearing. */
    private static final double OUTRIGHT_MISFIT = 100;

    /** Three standard deviations, and three times as far out as the other image. */
    private static final double DECISIVE_OUTSIDE = 9;

    MirrorImageEvidence plus(MirrorImageEvidence other) {
        return new MirrorImageEvidence(
                misfit + other.misfit,
                pairs + other.pairs,
                Math.max(outside, other.outside),
                confirmed + other.confirmed,
                followed + other.followed);
    }

    public double misfitPerEntry() {
        return misfit / (9 * Math.max(1, pairs));
    }

    /** Says whether the links rule the other choice out, whatever else may be said for it. */
    boolean winsOutright(MirrorImageEvidence other) {
        return leadOver(other) > OUTRIGHT_MISFIT;
    }

    /** Returns 1 if this choice wins outright, -1 if the other does, and otherwise 0. */
    int sideAgainst(MirrorImageEvidence other) {
        return winsOutright(other) ? 1 : other.winsOutright(this) ? -1 : 0;
    }

    private boolean winsOnLinks(MirrorImageEvidence other) {
        return leadOver(other) > DECISIVE_MISFIT;
    }

    /** The worse even this choice fits, the less its lead is worth. */
    private double leadOver(MirrorImageEvidence other) {
        return (other.misfit - misfit) / Math.max(1, misfitPerEntry());
    }

    /** Says whether anything rules the other choice out: the links, or else the bounds, or else the previous poses. */
    boolean rulesOut(MirrorImageEvidence other) {
        if (winsOnLinks(other) || other.winsOnLinks(this)) {
            return winsOutright(other) || (winsOnLinks(other) && !other.winsOnBounds(this));
        }
        if (winsOnBounds(other) || other.winsOnBounds(this)) {
            // An agent may have walked out of the bounds, or been on the wrong side all along: nothing here can tell.
            return winsOnBounds(other) && !other.winsOnTrack(this);
        }
        return winsOnTrack(other);
    }

    private boolean winsOnTrack(MirrorImageEvidence other) {
        return confirmed > 0 && other.confirmed == 0;
    }

    private boolean winsOnBounds(MirrorImageEvidence other) {
        return other.outside > DECISIVE_OUTSIDE * (1 + outside);
    }

    /**
     * Picks a side even without proof, and then the same one as last time, so that an ambiguous pose does not flicker.
     */
    boolean isAtLeastAsGoodAs(MirrorImageEvidence other) {
        if (rulesOut(other) || other.rulesOut(this)) {
            return rulesOut(other);
        }
        return followed != other.followed
                ? followed > other.followed
                : misfit + outside <= other.misfit + other.outside;
    }
}
