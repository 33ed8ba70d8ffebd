package dev.coilfix.core.estimation;

import dev.coilfix.core.geometry.Box;
import dev.coilfix.core.geometry.Vector3;
import dev.coilfix.core.internal.placement.TrackVersusBounds;
import org.jspecify.annotations.Nullable;

/**
 * What an agent's track has shown about its mirror image. Each estimate takes it over from the previous one.
 *
 * <p>A track that began on the image within the bounds, and has left them, has two explanations that give the same
 * readings: the agent is outside now, or it was outside before and the track has been mirrored all along. The bounds
 * say where agents mostly are, so the track expires once it has come to rest outside them, and has been there for
 * longer than it was inside. A track that was inside for more than a short while never expires, because a tool that was
 * in use and has been put away is then the likelier explanation, and a wrong pose is worse than an ambiguous one.
 *
 * @param isMeasured whether the links once chose the image. Such a track never expires
 * @param rest where the agent has stayed most recently, or null if that is not followed
 * @param insideS for how long in all the bounds have not contradicted the track, whether it moved or rested
 * @param latestS the time of the latest pose, or NaN if it is unknown
 * @param outsideSinceS since when the pose has been ambiguous and outside the bounds, or NaN if it is not
 */
record MirrorImageHistory(
        boolean isMeasured, @Nullable Rest rest, double insideS, double latestS, double outsideSinceS) {
    static final MirrorImageHistory NONE = new MirrorImageHistory(false, null, 0, Double.NaN, Double.NaN);
    static final MirrorImageHistory MEASURED = new MirrorImageHistory(true, null, 0, Double.NaN, Double.NaN);

    /** This is longer than a pause in a hand's work, and short enough for an operator to wait for. */
    static final int MIN_REST_S = 15;

    /** An agent rests while it stays within this distance and three error bars, which allows for a hand's tremor. */
    private static final double REST_RADIUS_M = 0.05, REST_RADIUS_ERRORS = 3;

    /** This is long enough to switch a tool on behind its anchor and carry it to where it is used. */
    private static final double MAX_INSIDE_S = 30;

    record Rest(Vector3 position, double sinceS) {}

    /**
     * Returns the history after one more pose.
     *
     * @param errorM the position's expected error
     * @param timeS the pose's time, or NaN if it is unknown
     */
    MirrorImageHistory after(Vector3 position, double errorM, boolean ambiguous, Box bounds, double timeS) {
        if (Double.isNaN(timeS)) {
            return new MirrorImageHistory(false, null, insideS, Double.NaN, Double.NaN);
        }
        boolean outside = ambiguous && bounds.distanceTo(position) > 0;
        // The comparison is also false for NaN, and after the clock has stepped back.
        double since = !outside ? Double.NaN : outsideSinceS <= timeS ? outsideSinceS : timeS;
        double stepS = Double.isNaN(outsideSinceS) && timeS > latestS ? timeS - latestS : 0;
        boolean stays = rest != null
                && timeS >= rest.sinceS
                && position.distanceTo(rest.position) < REST_RADIUS_M + REST_RADIUS_ERRORS * errorM;
        return new MirrorImageHistory(false, stays ? rest : new Rest(position, timeS), insideS + stepS, timeS, since);
    }

    TrackVersusBounds versusBoundsAt(double timeS) {
        if (isMeasured) {
            return TrackVersusBounds.MEASURED;
        }
        double outsideS = timeS - outsideSinceS;
        if (insideS > MAX_INSIDE_S || outsideS <= insideS) {
            return TrackVersusBounds.ESTABLISHED;
        }
        boolean expired = rest != null && timeS - rest.sinceS >= MIN_REST_S && outsideS >= MIN_REST_S;
        return expired ? TrackVersusBounds.EXPIRED : TrackVersusBounds.ASSUMED;
    }
}
