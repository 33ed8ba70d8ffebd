package dev.coilfix.core.estimation;

import dev.coilfix.core.network.Network;
import dev.coilfix.core.network.PoseError;
import java.util.LinkedHashMap;
import java.util.Map;

/**
 * Filters each agent's poses over time, and finds how it moves. Handing {@link #latest} to an estimator as its previous
 * poses lets it correct links that were read at different times. Not safe for use by several threads.
 */
public final class Tracker {
    /** After a longer silence, an agent's old velocity says nothing. */
    private static final double MAX_GAP_S = 5;

    /** Past this many agents, the one that was met first starts afresh. */
    private static final int MAX_TRACKS = 4000;

    private final PoseError calibrationError;
    private final Map<String, AgentTrack> tracks = new LinkedHashMap<>();

    /** Takes the network whose estimates it will be given. */
    public Tracker(Network network) {
        calibrationError = network.calibrationError();
    }

    /**
     * Takes one frame's estimates, and returns them filtered. One that is unlocated, has no covariance, or is a little
     * older than its agent's last is returned as it is and changes nothing.
     *
     * @param timeS the frame's time, in seconds from any fixed moment
     */
    public Solution update(double timeS, Solution frame) {
        if (!Double.isFinite(timeS)) {
            throw new IllegalArgumentException("a frame's time must be finite, but is " + timeS);
        }
        tracks.values().removeIf(track -> timeS - track.timeS() > MAX_GAP_S);
        return frame.withAgents(frame.agents().stream()
                .map(estimate -> updateTrack(timeS, estimate))
                .toList());
    }

    private AgentEstimate updateTrack(double timeS, AgentEstimate estimate) {
        AgentTrack track = tracks.get(estimate.id());
        double elapsed = track == null ? 0 : timeS - track.timeS();
        if (estimate.covariance().isEmpty() || (elapsed < 0 && elapsed > -MAX_GAP_S)) {
            return estimate;
        }
        // A time far in the past is a recording that has started again.
        if (track == null || elapsed < 0) {
            track = new AgentTrack(calibrationError);
            tracks.put(estimate.id(), track);
            if (tracks.size() > MAX_TRACKS) {
                tracks.remove(tracks.keySet().iterator().next());
            }
        }
        return track.update(timeS, estimate);
    }

    /** Returns the newest filtered estimates from around a time, each with the motion that is expected at that time. */
    public Solution latest(double timeS) {
        return Solution.of(tracks.values().stream()
                .filter(track -> Math.abs(timeS - track.timeS()) <= MAX_GAP_S)
                .map(track -> track.latest(timeS))
                .toList());
    }
}
