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
 * longer than it had moved about before. Earlier rests do not count for it, since a tool may be stored anywhere.
 *
 * @param isMeasured whether the links once chose the image. Such a track never expires
 * @param rest where the agent has stayed most recently, or null if that is not followed
 * @param movedS for how long the agent has moved about while the bounds did not contradict its track
 * @param outsideSinceS since when the pose has been ambiguous and outside the bounds, or NaN if it is not
 */
record MirrorImageHistory(boolean isMeasured, @Nullable Rest rest, double movedS, double outsideSinceS) {
    static final MirrorImageHistory NONE = new MirrorImageHistory(false, null, 0, Double.NaN);
    static final MirrorImageHistory MEASURED = new MirrorImageHistory(true, null, 0, Double.NaN);

    /** This is longer than a pause in a hand's work, and short enough for an operator to wait for. */
    static final int MIN_REST_S = 15;

    /** An agent rests while it stays within this distance and three error bars, which allows for a hand's tremor. */
    private static final double REST_RADIUS_M = 0.05, REST_RADIUS_ERRORS = 3;

    /** Of the time that an agent takes to leave one place, no more than this counts as motion. */
    private static final double MAX_STEP_S = 1;

    record Rest(Vector3 position, double sinceS) {}

    /**
     * Returns the history after one more pose.
     *
     * @param errorM the position's expected error
     * @param timeS the pose's time, or NaN if it is unknown
     */
    MirrorImageHistory after(Vector3 position, double errorM, boolean ambiguous, Box bounds, double timeS) {
        if (Double.isNaN(timeS)) {
            return NONE;
        }
        boolean outside = ambiguous && bounds.distanceTo(position) > 0;
        // The comparison is also false for NaN, and after the clock has stepped back.
        double since = !outside ? Double.NaN : outsideSinceS <= timeS ? outsideSinceS : timeS;
        if (rest == null || timeS < rest.sinceS) {
            return new MirrorImageHistory(false, new Rest(position, timeS), movedS, since);
        }
        if (position.distanceTo(rest.position) < REST_RADIUS_M + REST_RADIUS_ERRORS * errorM) {
            return new MirrorImageHistory(false, rest, movedS, since);
        }
        double stepS = outside ? 0 : Math.min(MAX_STEP_S, timeS - rest.sinceS);
        return new MirrorImageHistory(false, new Rest(position, timeS), movedS + stepS, since);
    }

    TrackVersusBounds versusBoundsAt(double timeS) {
        if (isMeasured) {
            return TrackVersusBounds.MEASURED;
        }
        boolean expired = rest != null
                && timeS - rest.sinceS >= MIN_REST_S
                && timeS - outsideSinceS >= Math.max(MIN_REST_S, movedS);
        return expired ? TrackVersusBounds.EXPIRED : TrackVersusBounds.ASSUMED;
    }
}
