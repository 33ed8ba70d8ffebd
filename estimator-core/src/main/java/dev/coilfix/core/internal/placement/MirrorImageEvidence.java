package dev.coilfix.core.internal.placement;

/**
 * The evidence for and against one choice of mirror images, and the rules for comparing two choices.
 *
 * @param misfit the chi-square of the links that were not used to compute the poses
 * @param entries the degrees of freedom of the misfit
 * @param outside the squared distance outside the bounds, in units of its uncertainty, of the agent that is furthest
 *     out. A sum over agents would count one shared error many times
 * @param confirmed the number of agents that continue a track that was once unambiguous
 * @param followed the number of agents that are near their previous poses
 * @param versusBounds that of the tracks of those agents
 */
public record MirrorImageEvidence(
        double misfit, int entries, double outside, int confirmed, int followed, TrackVersusBounds versusBounds) {
    static final MirrorImageEvidence NONE = ofLinks(0, 0);

    /** A lead of five standard deviations decides, unless the bounds contradict it. */
    private static final double DECISIVE_MISFIT = 25;

    /**
     * A lead of ten standard deviations decides regardless of other evidence. The limit is this high because rough
     * poses from weak links have heavy-tailed errors.
     */
    private static final double OUTRIGHT_MISFIT = 100;

    /**
     * The bounds rule an image out if it is three standard deviations outside them, and three times as far out as the
     * other image.
     */
    private static final double DECISIVE_OUTSIDE = 9;

    static MirrorImageEvidence ofLinks(double misfit, int entries) {
        return new MirrorImageEvidence(misfit, entries, 0, 0, 0, TrackVersusBounds.ASSUMED);
    }

    MirrorImageEvidence plus(MirrorImageEvidence other) {
        return new MirrorImageEvidence(
                misfit + other.misfit,
                entries + other.entries,
                Math.max(outside, other.outside),
                confirmed + other.confirmed,
                followed + other.followed,
                versusBounds.combinedWith(other.versusBounds));
    }

    public double misfitPerEntry() {
        return misfit / (entries == 0 ? 9 : entries);
    }

    /** Returns whether the links rule the other choice out, regardless of the bounds and the previous poses. */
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

    /** Returns this choice's lead in chi-square, scaled down if this choice itself fits badly. */
    private double leadOver(MirrorImageEvidence other) {
        return (other.misfit - misfit) / Math.max(1, misfitPerEntry());
    }

    /**
     * Returns whether the other choice is ruled out: by the links, or else by the bounds, or else by the previous
     * poses.
     */
    boolean rulesOut(MirrorImageEvidence other) {
        if (winsOnLinks(other) || other.winsOnLinks(this)) {
            return winsOutright(other) || (winsOnLinks(other) && !other.winsOnBounds(this));
        }
        if (winsOnBounds(other) || other.winsOnBounds(this)) {
            // If the bounds contradict a confirmed track, the agent may have left the bounds, or the track may have
            // been mirrored all along. Neither choice is then ruled out, until the track expires.
            return winsOnBounds(other) && (!other.winsOnTrack(this) || other.versusBounds == TrackVersusBounds.EXPIRED);
        }
        return winsOnTrack(other);
    }

    /** Returns whether this choice, unlike the other, continues a track whose image the links once chose. */
    boolean winsOnMeasuredTrack(MirrorImageEvidence other) {
        return versusBounds == TrackVersusBounds.MEASURED && winsOnTrack(other);
    }

    private boolean winsOnTrack(MirrorImageEvidence other) {
        return confirmed > 0 && other.confirmed == 0;
    }

    private boolean winsOnBounds(MirrorImageEvidence other) {
        return other.outside > DECISIVE_OUTSIDE * (1 + outside);
    }

    /**
     * Compares two choices even when neither is ruled out. It then prefers the one that follows the previous poses, so
     * that an ambiguous pose does not jump between its images.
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
