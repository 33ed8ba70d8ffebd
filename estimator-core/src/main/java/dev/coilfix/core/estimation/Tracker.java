package dev.coilfix.core.estimation;

import dev.coilfix.core.geometry.Rotation;
import dev.coilfix.core.network.Network;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Set;

/**
 * Filters each agent's poses over time with a Kalman filter, and estimates its velocity. Passing {@link #latest} to an
 * estimator as its previous poses lets the estimator correct links that were read at different times. Not safe for use
 * by several threads.
 */
public final class Tracker {
    /** A track is dropped after a longer gap, because the agent's old velocity no longer predicts anything. */
    private static final double MAX_GAP_S = 5;

    /** With more agents than this, the track that was created first is dropped. */
    private static final int MAX_TRACKS = 4000;

    private final Network network;
    private final Map<String, AgentTrack> tracks = new LinkedHashMap<>();

    /** Each agent's last returned orientation. It outlives the track, so that a gap does not flip a quaternion. */
    private final Map<String, Rotation> orientations = new LinkedHashMap<>();

    private final Set<String> updatedSinceSweep = new HashSet<>();
    private double lastSweepS = Double.NEGATIVE_INFINITY;

    /** Creates a tracker for estimates that were made with this network. */
    public Tracker(Network network) {
        this.network = network;
    }

    /**
     * Filters one frame's estimates and returns the result. An estimate that is unlocated, has no covariance, or is
     * slightly older than its agent's previous one is not filtered and does not affect the filter. Each quaternion has
     * the sign that is nearest to its agent's previous one. Readings that were in earlier frames too do not shrink the
     * errors, and a frame that is given again with the same time gets the same result.
     *
     * @param timeS the frame's time, in seconds from any fixed moment
     */
    public Solution update(double timeS, Solution frame) {
        if (!Double.isFinite(timeS)) {
            throw new IllegalArgumentException("a frame's time must be finite, but is " + timeS);
        }
        dropIdleTracks(timeS);
        return frame.withAgents(frame.agents().stream()
                .map(estimate -> withContinuousSign(updateTrack(timeS, estimate)))
                .toList());
    }

    /** An old track is kept while it is being updated, since its agent's clock may just be behind the others'. */
    private void dropIdleTracks(double timeS) {
        if (timeS - lastSweepS > MAX_GAP_S || updatedSinceSweep.size() > MAX_TRACKS) {
            tracks.entrySet()
                    .removeIf(track -> timeS - track.getValue().timeS() > MAX_GAP_S
                            && !updatedSinceSweep.contains(track.getKey()));
            updatedSinceSweep.clear();
            lastSweepS = timeS;
        }
    }

    private AgentEstimate updateTrack(double timeS, AgentEstimate estimate) {
        AgentTrack track = tracks.get(estimate.id());
        double elapsed = track == null ? 0 : timeS - track.timeS();
        if (estimate.covariance().isEmpty() || (elapsed < 0 && elapsed > -MAX_GAP_S)) {
            return estimate;
        }
        // A time far in the past means that a recording has restarted.
        if (track == null || elapsed < 0 || elapsed > MAX_GAP_S) {
            track = new AgentTrack(network);
            putWithinLimit(tracks, estimate.id(), track);
        }
        updatedSinceSweep.add(estimate.id());
        return track.update(timeS, estimate);
    }

    private AgentEstimate withContinuousSign(AgentEstimate estimate) {
        if (!estimate.isLocated()) {
            return estimate;
        }
        AgentEstimate signed = withLastSign(estimate);
        putWithinLimit(orientations, signed.id(), signed.pose().orientation());
        return signed;
    }

    private AgentEstimate withLastSign(AgentEstimate estimate) {
        Rotation last = orientations.get(estimate.id());
        return last == null ? estimate : estimate.withSignNearest(last);
    }

    private static <V> void putWithinLimit(Map<String, V> byAgent, String agentId, V value) {
        byAgent.put(agentId, value);
        if (byAgent.size() > MAX_TRACKS) {
            byAgent.remove(byAgent.keySet().iterator().next());
        }
    }

    /** Forgets an agent, so that its next pose is as from a cold start. An unknown id is ignored. */
    public void reset(String agentId) {
        tracks.remove(agentId);
        orientations.remove(agentId);
    }

    /** Returns the newest filtered estimates from around a time, each with the motion that is expected at that time. */
    public Solution latest(double timeS) {
        return Solution.of(tracks.values().stream()
                        .filter(track -> Math.abs(timeS - track.timeS()) <= MAX_GAP_S)
                        .map(track -> withLastSign(track.latest(timeS)))
                        .toList())
                .forFrameAt(timeS);
    }
}
